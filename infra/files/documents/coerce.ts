import { safeParse, type core } from 'zod';
import { InputError } from '../../../domain/errors.js';
import { formatNames } from '../nameIndex.js';
import { matchName, quote } from '../names.js';
import { warnOfFile } from '../notify.js';
import { parseBoolean, parseInteger, parseNumber } from '../values.js';
import { addField, cutAtHash, textOf } from './tree.js';
import type { List, Locate, Mapping, Scalar, Tree } from './tree.js';
import { Unread, unreadSchema } from './unread.js';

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
  if ('hashAt' in tree && isCutText(tree, definition)) throw cutAtHash(locate(tree.hashAt!));
  if (definition === definitionOf(unreadSchema))
    return 'value' in tree && tree.value === null ? null : new Unread(tree, locate);
  if (definition?.type === 'union') return coerceToUnion(tree, definition.options, locate);
  if ('items' in tree) return coerceList(tree, schema, locate);
  if ('fields' in tree) return coerceMapping(tree, schema, locate);
  if (tree.value === null) return null;
  if (definition?.type === 'array') return [coerce(tree, definition.element, locate)];
  return coerceScalar(tree, schema, definition);
}

function takesText(definition: Definition | undefined): boolean {
  if (definition?.type === 'array') return takesText(definitionOf(definition.element));
  if (definition?.type === 'union') return definition.options.map(definitionOf).some(takesText);
  return definition?.type === 'string' || definition?.type === 'unknown';
}

/** "Do you back #MeToo?" is "Do you back" and a comment. After a number, a path or `no`, it is meant as one. */
function isCutText(scalar: Scalar, definition: Definition | undefined): boolean {
  if (!takesText(definition)) return false;
  const text = textOf(scalar);
  if (/^\S+(\.\w+|:\/\/\S+)$/.test(text)) return false;
  return definition?.type === 'string' || !/^(-?[\d.]+|true|false|yes|no|on|off)$/i.test(text);
}

function coerceToUnion(tree: Tree, options: readonly Schema[], locate: Locate): unknown {
  // Where a count or else a path is wanted, `"2"` is the count.
  const isCount =
    'value' in tree &&
    /^(0|[1-9]\d*)$/.test(textOf(tree)) &&
    definitionOf(options[0])?.type === 'number' &&
    refusesFractions(options[0]!);
  if (isCount) return Number(textOf(tree));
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

/**
 * A schema reports every fault, and a million of them fill the heap. So past this many entries, a list
 * or a mapping ends with its first invalid one. The schema then refuses what is left.
 */
export const UNCHECKED_ENTRIES = 100;

function endsEntries(count: number, schema: Schema | undefined, value: unknown): boolean {
  return count > UNCHECKED_ENTRIES && schema !== undefined && !safeParse(schema, value).success;
}

function coerceList(list: List, schema: Schema | undefined, locate: Locate): unknown {
  const definition = definitionOf(schema);
  const schemaAt = (index: number): Schema | undefined => {
    if (definition?.type === 'tuple')
      return definition.items[index] ?? definition.rest ?? undefined;
    if (definition?.type === 'unknown') return schema;
    return definition?.type === 'array' ? definition.element : undefined;
  };
  const values = new Array<unknown>(list.items.length);
  for (const [index, item] of list.items.entries()) {
    values[index] = coerce(item, schemaAt(index), locate);
    if (endsEntries(index + 1, schemaAt(index), values[index])) return values.slice(0, index + 1);
  }
  if (list.seemsSplit && takesText(definition)) {
    warnOfFile(
      `${locate(list.offset)}: each comma starts an item, so this list has ${values.length}: ${formatNames(values.map(quote))}. Put quotes round text that holds a comma.`,
    );
  }
  return values;
}

function coerceMapping(tree: Mapping, schema: Schema | undefined, locate: Locate): unknown {
  const definition = definitionOf(schema);
  const shape = definition?.type === 'object' ? definition.shape : {};
  const keys =
    definition?.type === 'record'
      ? choicesOf(definitionOf(definition.keyType))
      : Object.keys(shape);
  const rest = definition?.type === 'unknown' ? schema : otherKeysSchema(definition);
  const renamed: Mapping = { offset: tree.offset, fields: new Map() };
  const entries: [string, unknown][] = [];
  for (const [written, field] of tree.fields) {
    const key = matchName(written, keys) ?? written;
    if (keys.includes(key)) addField(renamed, key, field, locate);
    const own = Object.hasOwn(shape, key) ? shape[key] : rest;
    const value = coerce(field.tree, own, locate);
    // A known key with nothing after it is as good as left out.
    const isKnown = own !== undefined && definitionOf(own)?.type !== 'never';
    if (value === null && isKnown && !safeParse(own, null).success) continue;
    entries.push([key, value]);
    if (endsEntries(entries.length, own, value)) break;
  }
  return Object.fromEntries(entries);
}

/** What a loose object lets through is not read here, so nothing is expected of it. */
function otherKeysSchema(definition: Definition | undefined): Schema | undefined {
  if (definition?.type === 'record') return definition.valueType;
  const catchall = definition?.type === 'object' ? definition.catchall : undefined;
  return definitionOf(catchall)?.type === 'unknown' ? undefined : catchall;
}

export function choicesOf(definition: Definition | undefined): string[] {
  const values =
    definition?.type === 'enum'
      ? Object.values(definition.entries)
      : definition?.type === 'literal'
        ? definition.values
        : [];
  return values.filter((value) => typeof value === 'string');
}

function coerceScalar(
  scalar: Scalar,
  schema: Schema | undefined,
  definition: Definition | undefined,
): unknown {
  const { value } = scalar;
  const text = textOf(scalar);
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
