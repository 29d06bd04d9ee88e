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

const choicesOf = (schema: JsonSchema): unknown[] | undefined =>
  Array.isArray(schema.enum) ? schema.enum : 'const' in schema ? [schema.const] : undefined;

const normalize = (value: unknown): string =>
  String(value)
    .normalize('NFKC')
    .trim()
    .toLowerCase()
    .replace(/[.。]$/, '');

/** Corrects mistakes that have one reading: the case of a choice, a number or a boolean in quotes. */
export function coerce(value: unknown, schema: JsonSchema): unknown {
  if (Array.isArray(value)) {
    const { items } = schema;
    return isRecord(items) ? value.map((item) => coerce(item, items)) : value;
  }
  if (isRecord(value)) {
    const known = fieldsOf(schema).filter(([name]) => Object.hasOwn(value, name));
    const coerced = known.map(([name, field]) => [name, coerce(value[name], field)] as const);
    return { ...value, ...Object.fromEntries(coerced) };
  }
  const choices = choicesOf(schema) ?? (schema.type === 'boolean' ? [true, false] : undefined);
  if (choices) {
    if (choices.includes(value)) return value;
    const alike = choices.filter((choice) => normalize(choice) === normalize(value));
    return alike.length === 1 ? alike[0] : value;
  }
  const numeric = schema.type === 'number' || schema.type === 'integer';
  const quoted = typeof value === 'string' && /^\s*-?\d+(\.\d+)?\s*$/.test(value);
  return numeric && quoted ? Number(value) : value;
}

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
