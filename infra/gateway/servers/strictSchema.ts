import type { JsonSchema } from '../../../domain/model.js';
import { isObject } from './json.js';

const STRUCTURE = ['type', 'enum', 'const', 'description', 'title', '$ref'];
const BOUNDS = [
  ...['pattern', 'minItems', 'maxItems', 'multipleOf'],
  ...['minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum'],
];
const UNSUPPORTED_KEYWORDS = ['allOf', 'not', 'if', 'prefixItems', 'patternProperties'];
const MAX_ENUM_VALUES = 1000;

/** The part of JSON Schema that a hosted API enforces. It rejects a schema with more. */
export interface SchemaSubset {
  readonly bounds?: true;
  readonly recursion?: true;
  /** It rejects a choice or a field's name that has a quote or a line break. */
  readonly plainLiteralsOnly?: true;
  /** It also takes any other schema of an object, as a hint that it does not enforce. */
  readonly lenientMode?: true;
}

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
    const choices = choicesOf(node);
    enumValues += choices.length;
    if (choices.length > 0 && !strict.type) strict.type = typeOf(choices);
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
    // A reference may have no other keyword beside it.
    const { $ref, ...beside } = strict;
    return $ref && Object.keys(beside).length > 0 ? { ...beside, anyOf: [{ $ref }] } : strict;
  }

  const { $defs, definitions, ...root } = schema;
  const strict = narrow({
    ...(wrapped ? { type: 'object', properties: { [WRAPPER]: root } } : root),
    ...($defs ? { $defs } : {}),
    ...(definitions ? { definitions } : {}),
  });
  return possible && enumValues <= MAX_ENUM_VALUES ? { schema: strict, wrapped } : undefined;
}

/**
 * The shape of a schema, without the choices and bounds that change from call to call. The caller
 * checks those in any case.
 */
export function withoutChoices(schema: JsonSchema): JsonSchema {
  const general: Record<string, unknown> = {};
  for (const [keyword, value] of Object.entries(schema)) {
    if (keyword === 'enum' || keyword === 'const' || BOUNDS.includes(keyword)) continue;
    if (['properties', '$defs', 'definitions'].includes(keyword)) {
      const named = Object.entries(value as Record<string, JsonSchema>);
      general[keyword] = Object.fromEntries(
        named.map(([name, node]) => [name, withoutChoices(node)]),
      );
    } else if (keyword === 'anyOf' || keyword === 'oneOf') {
      // Options that differed only in their choices are now one, and the rest may overlap.
      const options = (value as JsonSchema[]).map(withoutChoices);
      general.anyOf = [...new Map(options.map((node) => [JSON.stringify(node), node])).values()];
    } else {
      general[keyword] = keyword === 'items' && isObject(value) ? withoutChoices(value) : value;
    }
  }
  const choices = choicesOf(schema);
  if (choices.length > 0) general.type ??= typeOf(choices);
  return general;
}

function choicesOf(node: JsonSchema): unknown[] {
  return (node.enum ?? (node.const === undefined ? [] : [node.const])) as unknown[];
}

function typeOf(choices: readonly unknown[]): string | string[] {
  const types = [...new Set(choices.map((choice) => (choice === null ? 'null' : typeof choice)))];
  return types.length === 1 ? types[0]! : types;
}
