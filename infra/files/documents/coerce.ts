import { safeParse, type core } from 'zod';
import { InputError } from '../../../domain/errors.js';
import { matchName } from '../names.js';
import { parseBoolean, parseInteger, parseNumber } from '../values.js';
import { addField, type List, type Locate, type Mapping, type Scalar, type Tree } from './tree.js';

type Schema = core.$ZodType;
type Definition = core.$ZodTypes['_zod']['def'];

/** What a schema takes as input, under its wrappers. */
export function definitionOf(schema: Schema | undefined): Definition | undefined {
  const definition = (schema as core.$ZodTypes | undefined)?._zod.def;
  if (!definition) return undefined;
  if ('innerType' in definition) return definitionOf(definition.innerType);
  if (definition.type === 'lazy') return definitionOf(definition.getter());
  if (definition.type !== 'pipe') return definition;
  const input = definitionOf(definition.in);
  return input?.type === 'transform' ? definitionOf(definition.out) : input;
}

/**
 * The value that the writer of a tree meant, given the schema that it should fit. What cannot be
 * made to fit is left as it is, for the schema to refuse.
 */
export function coerce(tree: Tree, schema: Schema | undefined, locate: Locate): unknown {
  const definition = definitionOf(schema);
  if (definition?.type === 'union') return coerceToUnion(tree, definition.options, locate);
  if ('items' in tree) return coerceList(tree, definition, locate);
  if ('fields' in tree) return coerceMapping(tree, definition, locate);
  if (tree.value === null) return null;
  if (definition?.type === 'array') return [coerce(tree, definition.element, locate)];
  return coerceScalar(tree, schema, definition);
}

function coerceToUnion(tree: Tree, options: readonly Schema[], locate: Locate): unknown {
  if ('value' in tree && options.some((option) => safeParse(option, tree.value).success)) {
    return tree.value;
  }
  let best: { value: unknown; faults: number } | undefined;
  for (const option of options) {
    const value = coerce(tree, option, locate);
    const faults = mismatchScore(safeParse(option, value).error?.issues ?? []);
    if (faults === 0) return value;
    if (!best || faults < best.faults) best = { value, faults };
  }
  return best?.value;
}

/** How far a value is from one option of a union. Another type or tag is furthest. */
export function mismatchScore(issues: readonly core.$ZodIssue[]): number {
  const weigh = (issue: core.$ZodIssue): number => {
    if (issue.code === 'invalid_type' && issue.path.length === 0) return 1e6;
    if (issue.code === 'invalid_value' && issue.values.length === 1) return 1e3;
    return issue.code === 'unrecognized_keys' ? issue.keys.length : 1;
  };
  return issues.reduce((sum, issue) => sum + weigh(issue), 0);
}

function coerceList({ items }: List, definition: Definition | undefined, locate: Locate): unknown {
  const schemaAt = (index: number): Schema | undefined => {
    if (definition?.type === 'tuple')
      return definition.items[index] ?? definition.rest ?? undefined;
    return definition?.type === 'array' ? definition.element : undefined;
  };
  return items.map((item, index) => coerce(item, schemaAt(index), locate));
}

function coerceMapping(tree: Mapping, definition: Definition | undefined, locate: Locate): unknown {
  const shape = definition?.type === 'object' ? definition.shape : {};
  const record = definition?.type === 'record' ? definition : undefined;
  const rest = definition?.type === 'object' ? definition.catchall : record?.valueType;
  const keys = record ? choicesOf(definitionOf(record.keyType)) : Object.keys(shape);
  const renamed: Mapping = { offset: tree.offset, fields: new Map() };
  for (const [key, field] of tree.fields) {
    addField(renamed, matchName(key, keys) ?? key, field, locate);
  }
  const entries = [...renamed.fields].flatMap(([key, field]) => {
    const schema = Object.hasOwn(shape, key) ? shape[key] : rest;
    const value = coerce(field.tree, schema, locate);
    // A known key with nothing after it is as good as left out.
    const isKnown = schema !== undefined && definitionOf(schema)?.type !== 'never';
    return value === null && isKnown && !safeParse(schema, null).success ? [] : [[key, value]];
  });
  return Object.fromEntries(entries);
}

function choicesOf(definition: Definition | undefined): string[] {
  const values =
    definition?.type === 'enum'
      ? Object.values(definition.entries)
      : definition?.type === 'literal'
        ? definition.values
        : [];
  return values.filter((value) => typeof value === 'string');
}

function coerceScalar(
  { value, source }: Scalar,
  schema: Schema | undefined,
  definition: Definition | undefined,
): unknown {
  const text = typeof value === 'string' ? value : (source ?? '');
  try {
    switch (definition?.type) {
      case 'string':
        return text;
      case 'boolean':
        return parseBoolean(text, '');
      case 'number':
        if (/[.,]\d{3}$/.test(text) && refusesFractions(schema!)) return parseInteger(text, '');
        return typeof value === 'number' ? value : parseNumber(text, '');
      case 'enum':
      case 'literal':
        return matchName(text, choicesOf(definition)) ?? value;
      default:
        return value;
    }
  } catch (error) {
    if (error instanceof InputError) return definition?.type === 'number' ? text : value;
    throw error;
  }
}

export function refusesFractions(schema: Schema): boolean {
  const issues = safeParse(schema, 1.5).error?.issues ?? [];
  return issues.some((issue) => issue.code === 'invalid_type' && issue.expected === 'int');
}
