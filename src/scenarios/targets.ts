import { z } from 'zod';
import { InputError } from '../../domain/errors.js';
import type { Member } from '../../domain/world.js';
import { NameIndex } from '../../infra/files/nameIndex.js';
import { quote } from '../../infra/files/names.js';
import { parseBoolean, parseNumber } from '../../infra/files/values.js';
import type { Attribute } from './population/attributes.js';

const value = z.union([z.string(), z.number(), z.boolean()]);
const values = z.union([value, z.array(value).min(1)]);

/** A blank is kept as `null` and refused later, since dropping it would widen the target. */
const condition = z.union([
  values,
  z.strictObject({
    min: z.number().nullable().optional(),
    max: z.number().nullable().optional(),
    not: values.nullable().optional(),
    missing: z.boolean().nullable().optional(),
  }),
  z.null(),
]);

export const whereSchema = z
  .record(z.string(), condition)
  .describe('Attributes, each with a value, a list of values, or min, max, not or missing.');

export type Where = z.infer<typeof whereSchema>;
type Target = Pick<Member, 'attributes' | 'institution'>;

/** Each member's value of an attribute that the user named. It is `null` where they have none. */
export function attributeValues(
  members: readonly Target[],
  attribute: string,
  place: string,
): Attribute[] {
  const headings = new Set<string>();
  for (const { attributes = {} } of members) for (const key in attributes) headings.add(key);
  if (headings.size === 0)
    throw new InputError(
      `${place}: there is no attribute "${attribute}". The agents have none: read them from a table.`,
    );
  const key = new NameIndex<string>('attribute', headings.entries()).get(attribute, place);
  return members.map(({ attributes = {} }) =>
    Object.hasOwn(attributes, key) ? attributes[key]! : null,
  );
}

/**
 * The indexes of the members who meet every condition. Institutions are left out. A value that
 * nobody has is refused, since a misspelled one would leave people untreated without a sign.
 */
export function selectMembers(members: readonly Target[], where: Where, place: string): number[] {
  if (Object.keys(where).length === 0)
    throw new InputError(`${place}: "where" names no attribute. Name one, or remove it.`);
  let selected = [...members.keys()].filter((id) => !members[id]!.institution);
  for (const [attribute, wanted] of Object.entries(where)) {
    const all = attributeValues(members, attribute, `${place}, where`);
    const test = testFor(wanted, all, `${place}, where ${attribute}`);
    selected = selected.filter((id) => test(all[id]!));
  }
  if (selected.length > 0) return selected;
  throw new InputError(`${place}: nobody meets "where: ${quote(where)}". Widen it.`);
}

/** A missing value meets `missing: true`, and no other condition. */
function testFor(
  wanted: Where[string],
  all: readonly Attribute[],
  place: string,
): (value: Attribute) => boolean {
  if (wanted !== null && (typeof wanted !== 'object' || Array.isArray(wanted))) {
    const allowed = valuesAmong(wanted, all, place);
    return (value) => allowed.has(value);
  }
  const given = Object.values(wanted ?? {});
  if (!wanted || given.length === 0 || given.includes(null))
    throw new InputError(`${place} is blank. Give a value, or write "{ missing: true }".`);
  const { min, max, not, missing } = wanted;
  const isRange = min !== undefined || max !== undefined;
  const other = isRange
    ? all.find((value) => value !== null && typeof value !== 'number')
    : undefined;
  if (other !== undefined)
    throw new InputError(
      `${place}: min and max need numbers, and some agents have ${quote(other)}. List the values.`,
    );
  const excluded = not === undefined ? undefined : valuesAmong(not!, all, place);
  return (value) => {
    if (value === null) return missing === true;
    if (missing && given.length === 1) return false;
    const isInRange = !isRange || (+value >= (min ?? -Infinity) && +value <= (max ?? Infinity));
    return isInRange && !excluded?.has(value);
  };
}

/** The attribute's own values for those that the user typed, in any spelling. */
function valuesAmong(
  written: z.infer<typeof values>,
  all: readonly Attribute[],
  place: string,
): Set<Attribute> {
  const distinct = [...new Set(all)].filter((value) => value !== null);
  const names = new NameIndex(
    'value',
    distinct.map((value) => [String(value), value]),
  );
  const spelled = (one: string | number | boolean): string => {
    if (distinct.every((value) => typeof value === 'boolean'))
      return `${parseBoolean(`${one}`, place)}`;
    if (distinct.every((value) => typeof value === 'number'))
      return `${parseNumber(`${one}`, place)}`;
    return `${one}`;
  };
  const found = (text: string): Attribute => {
    const value = names.get(text, place);
    // Names match without their hyphens, but -1 is not 1, and 1-2 is not 12.
    if (!/\d/.test(text) || text.split('-').length === `${value}`.split('-').length) return value;
    throw new InputError(`${place}: there is no value "${text}". Did you mean "${value}"?`);
  };
  // Texts that differ only in letter case, such as `Green` and `green`, are one answer.
  const keyOf = (value: Attribute): string => `${value}`.toLowerCase();
  const keys = new Set([written].flat().map((one) => keyOf(found(spelled(one)))));
  return new Set(distinct.filter((value) => keys.has(keyOf(value))));
}
