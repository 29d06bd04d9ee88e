import { z, type ZodType } from 'zod';
import type { JsonSchema } from '../model.js';
import { isRecord } from '../patch.js';

/** A schema as servers take it. They want an object, so any other is `wrapped` in `{ answer }`. */
export interface ReplySchema {
  readonly json: JsonSchema;
  readonly wrapped: boolean;
}

const cache = new WeakMap<ZodType, ReplySchema>();

export function replySchemaOf(schema: ZodType): ReplySchema {
  let converted = cache.get(schema);
  if (converted) return converted;
  const own: Record<string, unknown> = {
    ...z.toJSONSchema(schema, {
      io: 'input',
      override: ({ jsonSchema }) => {
        if (jsonSchema.properties) jsonSchema.additionalProperties ??= false;
      },
    }),
  };
  delete own.$schema;
  const wrapped = own.type !== 'object';
  const wrapper = { type: 'object', required: ['answer'], additionalProperties: false };
  converted = { json: wrapped ? { ...wrapper, properties: { answer: own } } : own, wrapped };
  cache.set(schema, converted);
  return converted;
}

export function fieldsOf(schema: JsonSchema): [name: string, schema: JsonSchema][] {
  return Object.entries((schema.properties ?? {}) as Record<string, JsonSchema>);
}

export const choicesOf = (schema: JsonSchema): unknown[] | undefined =>
  Array.isArray(schema.enum) ? schema.enum : 'const' in schema ? [schema.const] : undefined;

/** The schema as a model reads it best: an outline of the reply, with every valid choice. */
export function outline(schema: JsonSchema): string {
  const choices = choicesOf(schema);
  if (choices) return choices.map((choice) => JSON.stringify(choice)).join(' | ');
  if (Array.isArray(schema.anyOf)) return (schema.anyOf as JsonSchema[]).map(outline).join(' | ');
  if (isRecord(schema.items)) return `[${outline(schema.items)}, ...]`;
  if (schema.properties) {
    const fields = fieldsOf(schema).map(
      ([name, field]) => `${JSON.stringify(name)}: ${outline(field)}`,
    );
    return `{${fields.join(', ')}}`;
  }
  const { type, minimum, maximum } = schema;
  const bounded = typeof minimum === 'number' && typeof maximum === 'number';
  const range = bounded && maximum - minimum < 1e9 ? ` from ${minimum} to ${maximum}` : '';
  return `${typeof type === 'string' ? type : 'value'}${range}`;
}
