import { InputError } from '../../../domain/errors.js';
import { createRandom } from '../../../domain/random.js';
import { NameIndex } from '../../../infra/files/nameIndex.js';
import { parseNumber } from '../../../infra/files/values.js';
import { groupBy } from '../../../domain/groupBy.js';
import { typedValues } from './attributes.js';
import type { SampleDesign } from './settings.js';
import type { PeopleTable } from './table.js';
import type { Column } from './column.js';

/**
 * The rows of a sample, in the table's order, by systematic sampling: the rows are shuffled within
 * their strata and laid end to end, each as long as its weight, and evenly spaced points from a
 * random start pick them. So a row's expected count is exactly its share of `size`, a stratum gets
 * its share to within one person, and a row repeats only if its expected count is over one.
 */
export function drawSample(
  table: PeopleTable,
  design: SampleDesign & { readonly size: number; readonly seed: number },
  where: string,
): number[] {
  const random = createRandom(design.seed, 'sample');
  const weights =
    design.weight === undefined
      ? new Array<number>(table.size).fill(1)
      : weightsIn(table.get(design.weight, `${where}.weight`), table);
  const rows = random.shuffle([...weights.keys()].filter((row) => weights[row]! > 0));
  if (rows.length === 0)
    throw new InputError(
      `${where}.weight: all weights in ${table.path} are 0. Name another column.`,
    );
  const values = (design.strata ?? []).map((heading) =>
    typedValues(table.get(heading, `${where}.strata`)),
  );
  const strata = groupBy(rows, (row) =>
    values.map((column) => column[row] ?? 'missing').join(' / '),
  );
  const totalOf = (rows: readonly number[]): number =>
    rows.reduce((sum, row) => sum + weights[row]!, 0);

  if (design.shares !== undefined) {
    if (values.length === 0)
      throw new InputError(`${where} has shares and no strata. Name the column under "strata".`);
    for (const [stratum, share] of sharesOf(strata, design.shares, `${where}.shares`)) {
      const scale = share / totalOf(stratum);
      for (const row of stratum) weights[row]! *= scale;
    }
  }

  const order = [...strata.values()].flat().filter((row) => weights[row]! > 0);
  const spacing = totalOf(order) / design.size;
  const start = random.next();
  const drawn: number[] = [];
  let end = 0;
  for (const row of order) {
    // Rounding must not leave the last point past the last row.
    end = row === order.at(-1) ? Infinity : end + weights[row]!;
    while (drawn.length < design.size && (start + drawn.length) * spacing < end) drawn.push(row);
  }
  return drawn.sort((a, b) => a - b);
}

function weightsIn(column: Column, table: PeopleTable): number[] {
  return typedValues(column).map((value, row) => {
    const where = `${table.where(row)}: ${column.heading}`;
    const weight = typeof value === 'string' ? parseNumber(value, where) : value;
    if (typeof weight === 'number' && weight >= 0) return weight;
    throw new InputError(
      `${where} is ${weight ?? 'missing'}. Give a weight, or 0 to leave this person out.`,
    );
  });
}

/** A stratum that has no share is left out. */
function sharesOf(
  strata: ReadonlyMap<string, number[]>,
  shares: NonNullable<SampleDesign['shares']>,
  where: string,
): Map<number[], number> {
  const all = new Map([...strata.values()].map((rows) => [rows, shares === 'equal' ? 1 : 0]));
  if (shares === 'equal') return all;
  const names = new NameIndex('stratum', strata);
  for (const [name, share] of Object.entries(shares)) all.set(names.get(name, where), share);
  if ([...all.values()].some((share) => share > 0)) return all;
  throw new InputError(`${where}: no stratum has a share. Give one a share above 0.`);
}
