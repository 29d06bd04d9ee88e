import { LRUCache } from 'lru-cache';
import { z, type ZodType } from 'zod';
import type { JsonSchema } from '../model.js';
import { isRecord } from '../patch.js';

/** A schema as servers take it. They want an object, so any other is `wrapped` in `{ answer }`. */
export interface ReplySchema {
  readonly json: JsonSchema;
  readonly wrapped: boolean;
}

const MAX_SHAPES = 2000;

const bySchema = new WeakMap<ZodType, ReplySchema>();
const byShape = new LRUCache<string, ReplySchema>({ max: MAX_SHAPES });
const fieldIds = new WeakMap<object, number>();
let lastFieldId = 0;

export function replySchemaOf(schema: ZodType): ReplySchema {
  const known = bySchema.get(schema);
  if (known) return known;
  const shape = shapeOf(schema);
  const alike = shape === undefined ? undefined : byShape.get(shape);
  const converted = alike ?? convert(schema);
  bySchema.set(schema, converted);
  if (shape && !alike) byShape.set(shape, converted);
  return converted;
}

/**
 * A key that plain objects share if their fields differ only in their transforms, which a server is
 * not told of. An object with `ownWords` in it is made anew for each speaker.
 */
function shapeOf(schema: ZodType): string | undefined {
  if (!(schema instanceof z.ZodObject) || schema.def.catchall || schema.meta()) return undefined;
  const fields = Object.entries<ZodType>(schema.shape).map(([name, field]) => {
    const isTransformed =
      field instanceof z.ZodPipe && field.out instanceof z.ZodTransform && !field.meta();
    const input = isTransformed ? field.in : field;
    if (!fieldIds.has(input)) fieldIds.set(input, ++lastFieldId);
    return [name, fieldIds.get(input), isTransformed];
  });
  return JSON.stringify(fields);
}

function convert(schema: ZodType): ReplySchema {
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
  return { json: wrapped ? { ...wrapper, properties: { answer: own } } : own, wrapped };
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
