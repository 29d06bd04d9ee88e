import type { JsonSchema } from '../../../domain/model.js';
import { isObject } from './json.js';

const NAMED_SCHEMAS = ['properties', '$defs', 'definitions'];
const SCHEMA_LISTS = ['anyOf', 'oneOf', 'allOf', 'prefixItems'];
const SINGLE_SCHEMAS = ['items', 'additionalProperties'];

/** Copies a schema, with `change` applied to it and to every schema within it. */
export function mapSchema(
  schema: JsonSchema,
  change: (node: JsonSchema) => JsonSchema,
): JsonSchema {
  const mapped = (node: unknown): unknown => (isObject(node) ? mapSchema(node, change) : node);
  const fields = Object.entries(schema).map(([keyword, value]): [string, unknown] => {
    if (NAMED_SCHEMAS.includes(keyword) && isObject(value)) {
      const named = Object.entries(value).map(([name, node]) => [name, mapped(node)]);
      return [keyword, Object.fromEntries(named)];
    }
    if (SCHEMA_LISTS.includes(keyword) && Array.isArray(value)) return [keyword, value.map(mapped)];
    return [keyword, SINGLE_SCHEMAS.includes(keyword) ? mapped(value) : value];
  });
  return change(Object.fromEntries(fields));
}

/**
 * Zod writes `additionalProperties: {}` for an object that it read from JSON Schema, as it does all
 * that Python code asks for. A grammar then lets the model invent keys up to its cap. The schema is
 * part of a request's key, so it is closed here and not where it is made.
 */
export function withClosedObjects(schema: JsonSchema): JsonSchema {
  return mapSchema(schema, (node) => {
    const { properties, additionalProperties: others } = node;
    const hasFields = isObject(properties) && Object.keys(properties).length > 0;
    const takesAnyOther = isObject(others) && Object.keys(others).length === 0;
    return hasFields && takesAnyOther ? { ...node, additionalProperties: false } : node;
  });
}
