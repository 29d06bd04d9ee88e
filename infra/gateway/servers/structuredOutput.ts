import { isDeepStrictEqual } from 'node:util';
import type { JsonSchema, Message } from '../../../domain/model.js';
import type { ChatApi, ChatCall } from './chatApi.js';
import { withSchemaInPrompt } from './prompt.js';
import { strictSchema, withoutChoices } from './strictSchema.js';

/** Anthropic's limit on new schemas also holds where a router or a proxy serves its models. */
const MODELS_WITH_FEW_SCHEMAS = /claude/i;

export interface StructuredOutput {
  readonly messages: readonly Message[];
  /** What the server is to enforce. */
  readonly schema?: JsonSchema;
  readonly strict?: true;
  /** The server is to enforce only that the reply is a JSON object. */
  readonly anyObject?: boolean;
  readonly wrapped: boolean;
}

/** Gives the server as much of a schema as it can enforce, and puts it in the prompt if not all. */
export function structuredOutput(
  { provider, model, request: { messages, schema }, unsupported }: ChatCall,
  api: ChatApi,
): StructuredOutput {
  if (!schema) return { messages, wrapped: false };
  const inPrompt = (): StructuredOutput => ({
    messages: withSchemaInPrompt(messages, schema),
    wrapped: false,
  });
  const isObject = schema.type === 'object';
  if (unsupported.has(api.schemaField)) return inPrompt();
  if (provider.jsonModeOnly) return { ...inPrompt(), anyObject: isObject };

  const few = provider.fewSchemas ?? MODELS_WITH_FEW_SCHEMAS.test(model);
  const general = few ? withoutChoices(schema) : schema;
  const base = isDeepStrictEqual(general, schema) ? { messages, wrapped: false } : inPrompt();
  const { schemaSubset } = provider;
  if (!schemaSubset) return { ...base, schema: general };
  const strict = strictSchema(general, schemaSubset);
  if (strict) return { ...base, ...strict, strict: true };
  return schemaSubset.lenientMode && isObject ? { ...base, schema: general } : inPrompt();
}
