import { isDeepStrictEqual } from 'node:util';
import { memoByJson } from '../../../domain/memoByJson.js';
import type { JsonSchema, Message } from '../../../domain/model.js';
import type { ChatApi, ChatCall, RestoreText } from './chatApi.js';
import { at, parse } from './json.js';
import { withPlainLiterals } from './plainLiterals.js';
import { withInstruction } from './prompt.js';
import type { Provider } from './providers.js';
import { schemaNotes } from './schemaNotes.js';
import { withClosedObjects } from './schemaParts.js';
import { strictSchema, withoutChoices, WRAPPER, type SchemaSubset } from './strictSchema.js';

/** Anthropic's limit on new schemas also holds where a router or a proxy serves its models. */
const MODELS_WITH_FEW_SCHEMAS = /claude/i;

export interface StructuredOutput {
  readonly messages: readonly Message[];
  /** What the server is to enforce. */
  readonly schema?: JsonSchema;
  readonly strict?: true;
  /** The server is to enforce only that the reply is a JSON object. */
  readonly anyObject?: boolean;
  readonly restore?: RestoreText;
}

/** All that decides how a schema is sent. */
interface SchemaUse extends Pick<Provider, 'jsonModeOnly' | 'showsSchema' | 'schemaSubset'> {
  readonly schema: JsonSchema;
  readonly isUnsupported: boolean;
  readonly fewSchemas: boolean;
}

/** `instruction` is added to the prompt. */
type SchemaForm = Omit<StructuredOutput, 'messages'> & { readonly instruction?: string };

/** Gives the server as much of a schema as it can enforce, and tells the model what it would not see. */
export function structuredOutput(
  { provider, model, request, unsupported }: ChatCall,
  api: ChatApi,
): StructuredOutput {
  if (!request.schema) return { messages: request.messages };
  const { instruction, schema, strict, anyObject, restore } = formOf({
    schema: request.schema,
    isUnsupported: unsupported.has(api.schemaField),
    fewSchemas: provider.fewSchemas ?? MODELS_WITH_FEW_SCHEMAS.test(model),
    jsonModeOnly: provider.jsonModeOnly,
    showsSchema: provider.showsSchema,
    schemaSubset: provider.schemaSubset,
  });
  const messages = instruction ? withInstruction(request.messages, instruction) : request.messages;
  return { messages, schema, strict, anyObject, restore };
}

const formOf = memoByJson((use: SchemaUse): SchemaForm => {
  const { fewSchemas, schemaSubset } = use;
  const schema = withClosedObjects(use.schema);
  const inPrompt = {
    instruction: `Answer with nothing but JSON that fits this schema: ${JSON.stringify(schema)}`,
  };
  const isObject = schema.type === 'object';
  if (use.isUnsupported) return inPrompt;
  if (use.jsonModeOnly) return { ...inPrompt, anyObject: isObject };

  const general = fewSchemas ? withoutChoices(schema) : schema;
  const base =
    fewSchemas && !isDeepStrictEqual(general, schema)
      ? inPrompt
      : { instruction: use.showsSchema ? undefined : notesOn(schema) };
  if (!schemaSubset) return { ...base, schema: general };
  const strict = strictOutput(general, schemaSubset);
  if (strict) return { ...base, ...strict, strict: true };
  return schemaSubset.lenientMode && isObject ? { ...base, schema: general } : inPrompt;
});

function notesOn(schema: JsonSchema): string | undefined {
  const notes = schemaNotes(schema);
  return notes.length > 0 ? ['About the JSON of your answer:', ...notes].join('\n') : undefined;
}

function strictOutput(
  schema: JsonSchema,
  subset: SchemaSubset,
): Pick<StructuredOutput, 'schema' | 'restore'> | undefined {
  const plain = subset.plainLiteralsOnly ? withPlainLiterals(schema) : { schema };
  const strict = strictSchema(plain.schema, subset);
  if (!strict) return undefined;
  const restore: RestoreText = (sent) => {
    const text = plain.restore?.(sent) ?? sent;
    return strict.wrapped ? (JSON.stringify(at(parse(text), WRAPPER)) ?? text) : text;
  };
  return { schema: strict.schema, restore };
}
