import { isDeepStrictEqual } from 'node:util';
import { groupBy } from '../../../domain/groupBy.js';
import { counted } from '../../util/format.js';
import { baselineOf } from './comparisons.js';
import { valuesOf, type MeasuredRun } from './measureRun.js';
import { missingReading, type Reading } from './reading.js';
import type { RunResult } from './results.js';
import { labelOf, type StudyDesign } from './study.js';

const byMeasure = (runs: readonly MeasuredRun[]): Map<string, Reading[]> =>
  groupBy(
    runs.flatMap(({ readings }) => readings),
    ({ info }) => info.name,
  );

/**
 * A count of nothing is a true 0 in a control condition, beside runs that had something to count. Where
 * no run had, the measure found no data, and all its values are missing. So is the value of a game's
 * column in a run that never recorded it.
 */
export function withoutEmptyCounts(runs: readonly MeasuredRun[]): MeasuredRun[] {
  const all = byMeasure(runs);
  const isEmpty = (name: string): boolean =>
    all.get(name)!.every(({ missing }) => missing !== undefined);
  const empty = new Set([...all.keys()].filter(isEmpty));
  return runs.map((run) => {
    const own = new Map(run.readings.map((one) => [one.info.name, one]));
    const readings = Array.from(all, ([name, [first]]): Reading => {
      const one = own.get(name);
      if (!one) return missingReading(first!.info, 'the game recorded no such numbers');
      const { info, missing, coded, rowCounts } = one;
      return empty.has(name) ? { ...missingReading(info, missing!), coded, rowCounts } : one;
    });
    return { ...run, readings, result: { ...run.result, ...valuesOf(readings) } };
  });
}

/** One for each measure and reason, however many runs it holds for. */
export function dataWarnings(runs: readonly MeasuredRun[]): string[] {
  return [...byMeasure(runs)].flatMap(([name, readings]) => {
    const absent = readings.filter(({ value }) => value === null);
    const warnings = Array.from(
      groupBy(absent, ({ missing }) => missing),
      ([reason, { length }]) =>
        `"${name}" has no value in ${length} of ${counted(readings.length, 'run')}: ${reason}.`,
    );
    const coded = readings.flatMap((reading) => reading.coded ?? []);
    const texts = coded.reduce((sum, tally) => sum + tally.texts, 0);
    const failed = coded.reduce((sum, tally) => sum + tally.failed, 0);
    if (failed > 0)
      warnings.push(
        `For "${name}", the model gave no valid label to ${failed} of ${counted(texts, 'text')}, which are not counted. The codes table has its replies.`,
      );
    if (readings.every(({ info, value }) => info.unit === 'agents' && value === 0))
      warnings.push(
        `"${name}" counts nobody in any run. Check its options, such as a phrase or a place.`,
      );
    return warnings;
  });
}

/**
 * The cells whose changes made no difference to any agent, which would pass for a treatment with no
 * effect. An intervention has a warning of its own, and a digest does not cover a survey's prompts.
 */
export function unchangedCells({ cells }: StudyDesign, runs: readonly RunResult[]): number[] {
  const byCell = groupBy(runs, ({ cell }) => cell);
  return cells.flatMap(({ surveys, changes }, cell) => {
    const baseline = baselineOf(cells, cell);
    if (baseline === undefined || surveys?.length) return [];
    if (isDeepStrictEqual(changes, cells[baseline]!.changes)) return [];
    const isUnchanged = ({ seed, digest, values, unreached }: RunResult): boolean => {
      const pair = byCell.get(baseline)?.find((run) => run.seed === seed);
      return !unreached && digest === pair?.digest && isDeepStrictEqual(values, pair.values);
    };
    return byCell.get(cell)?.every(isUnchanged) ? cell : [];
  });
}

export function unchangedWarning({ cells }: StudyDesign, cell: number): string {
  const baseline = cells[baselineOf(cells, cell)!]!;
  return `With every seed, "${labelOf(cells[cell]!)}" gave exactly the same run as "${labelOf(baseline)}": no agent saw, was asked or did anything differently. Check that the world uses what it changes.`;
}
