import { groupBy } from '../../../../domain/groupBy.js';
import type { Attribute } from '../../../scenarios/population/attributes.js';

/** Numbers with more values than this, such as ages, are cut into three bands. */
const MAX_NUMERIC_GROUPS = 7;
/** Beyond so many texts, the rarest are put together. */
const MAX_GROUPS = 12;

const MISSING = '(missing)';
const OTHERS = '(others)';

/** Names the subgroup of a value, given all values of its attribute. */
export function subgroupOf(all: readonly Attribute[]): (value: Attribute) => string {
  const given = all.filter((value) => value !== null);
  const groups = groupBy(given, (value) => String(value).toLowerCase());
  if (groups.size > MAX_NUMERIC_GROUPS && given.every((value) => typeof value === 'number'))
    return bandsOf(given);
  const commonest = [...groups]
    .sort(([a, ones], [b, others]) => others.length - ones.length || compareSubgroups(a, b))
    .slice(0, groups.size > MAX_GROUPS ? MAX_GROUPS - 1 : MAX_GROUPS);
  const names = new Map(commonest.map(([key, [first]]) => [key, String(first)]));
  return (value) => (value === null ? MISSING : (names.get(String(value).toLowerCase()) ?? OTHERS));
}

/** Thirds, as near as equal values allow. */
function bandsOf(numbers: readonly number[]): (value: Attribute) => string {
  const sorted = numbers.toSorted((a, b) => a - b);
  const ends = [1, 2, 3].map((third) => sorted[Math.ceil((sorted.length * third) / 3) - 1]!);
  const bands = [...new Set(ends)].map((end, index, all) => {
    const start = sorted.find((value) => index === 0 || value > all[index - 1]!)!;
    return { end, name: start === end ? `${end}` : `${start} to ${end}` };
  });
  return (value) =>
    value === null ? MISSING : (bands.find(({ end }) => +value <= end) ?? bands.at(-1)!).name;
}

/** By the number that a name starts with, or else by the alphabet. The rest and the missing go last. */
export function compareSubgroups(a: string, b: string): number {
  const rank = (name: string): number => [OTHERS, MISSING].indexOf(name);
  return rank(a) - rank(b) || parseFloat(a) - parseFloat(b) || a.localeCompare(b, 'en');
}
