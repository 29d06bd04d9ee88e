import type { JsonSchema } from '../model.js';
import { isRecord } from '../patch.js';
import { choicesOf, fieldsOf } from './schema.js';

const QUOTED_NUMBER = /^\s*(-?\d+(?:\.\d+)?)\s*$/;
/** Such as `5 (splendid)` or `5 - splendid`. A second number, as in `4 (or 5)`, is ambiguous. */
const LABELLED_NUMBER = /^\s*(-?\d+(?:\.\d+)?)\s*(?:\(\D*\)\.?|(?:[:=]|\s[-–—]\s)\D+)?\s*$/;

const foldCase = (value: unknown): string =>
  String(value)
    .normalize('NFKC')
    .trim()
    .toLowerCase()
    .replace(/[.。]$/, '');

const foldTypography = (value: unknown): string =>
  foldCase(value)
    .replace(/[‘’‚ʼ`´′]/g, "'")
    .replace(/[“”„«»″]/g, '"')
    .replace(/\s*[-‐-―−]\s*/g, '-')
    .replace(/\s+/g, ' ');

const foldKey = (key: string): string => key.toLowerCase().replace(/[\s_-]/g, '');

const onlyOne = <T>(items: readonly T[]): T[] => (items.length === 1 ? [...items] : []);

/** The key under which an object holds a field. If `lenient`, case and separators may differ. */
export function keyOf(object: object, field: string, lenient?: boolean): string | undefined {
  if (Object.hasOwn(object, field)) return field;
  if (!lenient) return undefined;
  return onlyOne(Object.keys(object).filter((key) => foldKey(key) === foldKey(field)))[0];
}

/**
 * Corrects mistakes that have one reading: the case of a choice, a number or a boolean in quotes.
 * If `lenient`, also the spelling of a key, the quotes and dashes of a choice, and a label after
 * a number.
 */
export function coerce(value: unknown, schema: JsonSchema, lenient?: boolean): unknown {
  if (lenient && value !== null && Array.isArray(schema.anyOf)) {
    const [nullable] = onlyOne(
      (schema.anyOf as JsonSchema[]).filter(({ type }) => type !== 'null'),
    );
    if (nullable) return coerce(value, nullable, lenient);
  }
  if (Array.isArray(value)) {
    const { items } = schema;
    return isRecord(items) ? value.map((item) => coerce(item, items, lenient)) : value;
  }
  if (isRecord(value)) return coerceFields(value, schema, lenient);
  const choices = choicesOf(schema) ?? (schema.type === 'boolean' ? [true, false] : undefined);
  if (choices) return coerceChoice(value, choices, lenient);
  const mayBeNumber = typeof value === 'string' && isNumeric(schema);
  return mayBeNumber ? (numberIn(value, lenient) ?? value) : value;
}

export const isNumeric = ({ type }: JsonSchema): boolean => type === 'number' || type === 'integer';

function coerceFields(
  value: Record<string, unknown>,
  schema: JsonSchema,
  lenient?: boolean,
): unknown {
  const fields = new Map(fieldsOf(schema));
  const entries = new Map(Object.entries(value));
  for (const [name, field] of fields) {
    const key = keyOf(value, name, lenient);
    if (key === undefined || (key !== name && fields.has(key))) continue;
    if (key !== name) entries.delete(key);
    entries.set(name, coerce(value[key], field, lenient));
  }
  return Object.fromEntries(entries);
}

function coerceChoice(value: unknown, choices: readonly unknown[], lenient?: boolean): unknown {
  if (choices.includes(value)) return value;
  for (const fold of lenient ? [foldCase, foldTypography] : [foldCase]) {
    const alike = choices.filter((choice) => fold(choice) === fold(value));
    if (alike.length === 1) return alike[0];
  }
  const number = lenient && typeof value === 'string' ? numberIn(value, lenient) : undefined;
  return number !== undefined && choices.includes(number) ? number : value;
}

function numberIn(text: string, lenient?: boolean): number | undefined {
  const digits = (lenient ? LABELLED_NUMBER : QUOTED_NUMBER).exec(text)?.[1];
  return digits === undefined ? undefined : Number(digits);
}
