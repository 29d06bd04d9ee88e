import { isDeepStrictEqual } from 'node:util';
import type { JsonSchema, Message } from '../../../domain/model.js';
import type { ChatApi, ChatCall, RestoreText } from './chatApi.js';
import { at, parse } from './json.js';
import { withPlainLiterals } from './plainLiterals.js';
import { withInstruction } from './prompt.js';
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

/** Gives the server as much of a schema as it can enforce, and tells the model what it would not see. */
export function structuredOutput(
  { provider, model, request, unsupported }: ChatCall,
  api: ChatApi,
): StructuredOutput {
  const { messages } = request;
  if (!request.schema) return { messages };
  const schema = withClosedObjects(request.schema);
  const inPrompt = (): StructuredOutput => ({
    messages: withInstruction(
      messages,
      `Answer with nothing but JSON that fits this schema: ${JSON.stringify(schema)}`,
    ),
  });
  const isObject = schema.type === 'object';
  if (unsupported.has(api.schemaField)) return inPrompt();
  if (provider.jsonModeOnly) return { ...inPrompt(), anyObject: isObject };

  const few = provider.fewSchemas ?? MODELS_WITH_FEW_SCHEMAS.test(model);
  const general = few ? withoutChoices(schema) : schema;
  const base =
    few && !isDeepStrictEqual(general, schema)
      ? inPrompt()
      : { messages: provider.showsSchema ? messages : withNotes(messages, schema) };
  const { schemaSubset } = provider;
  if (!schemaSubset) return { ...base, schema: general };
  const strict = strictOutput(general, schemaSubset);
  if (strict) return { ...base, ...strict, strict: true };
  return schemaSubset.lenientMode && isObject ? { ...base, schema: general } : inPrompt();
}

function withNotes(messages: readonly Message[], schema: JsonSchema): readonly Message[] {
  const notes = schemaNotes(schema);
  if (notes.length === 0) return messages;
  return withInstruction(messages, ['About the JSON of your answer:', ...notes].join('\n'));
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
