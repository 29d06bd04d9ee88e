import type { JsonSchema } from '../../../domain/model.js';

const STRUCTURE = ['type', 'enum', 'const', 'description', 'title', '$ref'];
const BOUNDS = [
  ...['pattern', 'minItems', 'maxItems', 'multipleOf'],
  ...['minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum'],
];
const UNSUPPORTED_KEYWORDS = ['allOf', 'not', 'if', 'prefixItems', 'patternProperties'];
const MAX_ENUM_VALUES = 1000;

/** The part of JSON Schema that a hosted API enforces. It rejects a schema with more. */
export type SchemaSubset = Readonly<Record<'bounds' | 'recursion', boolean>>;

/** The property that holds a reply which is not an object, as the root must be. */
export const WRAPPER = 'value';

/**
 * Narrows a schema to what a hosted API takes: closed objects whose properties are all required.
 * A limit that the API does not know moves into the description. Gives nothing for a schema that
 * cannot be expressed in this way.
 */
export function strictSchema(
  schema: JsonSchema,
  { bounds, recursion }: SchemaSubset,
): { schema: JsonSchema; wrapped: boolean } | undefined {
  const wrapped = schema.type !== 'object';
  let possible = true;
  let enumValues = 0;

  const each = (nodes: unknown): JsonSchema =>
    Object.fromEntries(
      Object.entries(nodes as Record<string, JsonSchema>).map(([name, node]) => [
        name,
        narrow(node),
      ]),
    );

  function narrow(node: JsonSchema): JsonSchema {
    const strict: Record<string, unknown> = {};
    const notes: string[] = [];
    for (const [keyword, value] of Object.entries(node)) {
      if (STRUCTURE.includes(keyword) || (bounds && BOUNDS.includes(keyword)))
        strict[keyword] = value;
      else if (['properties', '$defs', 'definitions'].includes(keyword))
        strict[keyword] = each(value);
      else if (keyword === 'anyOf' || keyword === 'oneOf')
        strict.anyOf = (value as JsonSchema[]).map(narrow);
      else if (keyword === 'items') strict.items = narrow(value as JsonSchema);
      else if (UNSUPPORTED_KEYWORDS.includes(keyword)) possible = false;
      else if (!['required', 'additionalProperties', '$schema', '$id'].includes(keyword))
        notes.push(`${keyword}: ${JSON.stringify(value)}`);
    }
    const choices = (node.enum ?? ('const' in node ? [node.const] : [])) as unknown[];
    enumValues += choices.length;
    if (choices.length > 0 && !strict.type)
      strict.type = single(choices.map((choice) => (choice === null ? 'null' : typeof choice)));
    if (node.properties || [node.type].flat().includes('object')) {
      possible &&= node.properties !== undefined;
      strict.type ??= 'object';
      strict.required = Object.keys(node.properties ?? {});
      strict.additionalProperties = false;
    }
    if (!strict.type && !strict.anyOf && !strict.$ref) possible = false;
    if (node.type === 'array' && !node.items) possible = false;
    if (node.$ref === '#' && (wrapped || !recursion)) possible = false;
    if (notes.length > 0)
      strict.description = [node.description, `(${notes.join(', ')})`].join(' ').trim();
    return strict;
  }

  const { $defs, definitions, ...root } = schema;
  const strict = narrow({
    ...(wrapped ? { type: 'object', properties: { [WRAPPER]: root } } : root),
    ...($defs ? { $defs } : {}),
    ...(definitions ? { definitions } : {}),
  });
  return possible && enumValues <= MAX_ENUM_VALUES ? { schema: strict, wrapped } : undefined;
}

function single(types: readonly string[]): string | string[] {
  const distinct = [...new Set(types)];
  return distinct.length === 1 ? distinct[0]! : distinct;
}
