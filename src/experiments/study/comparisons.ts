import type { MeasureValue } from '../../../domain/measure.js';
import type { CellComparison, TimeSeries, RunResult, MeasureInfo } from './results.js';
import { clusteredDifference, clusteredMean } from './inference/clustered.js';
import { withClusteredInterval } from './inference/clustered.js';
import { differenceScale, estimate } from './inference/estimate.js';
import { readingNamed, type Reading } from './reading.js';
import type { CellDesign } from './study.js';

type Curve = NonNullable<MeasureValue['curve']>;

/** The number that a run has for a measure or a part of it, unless it is missing. */
export function valueOf({ values }: RunResult, topic: string, part?: string): number | undefined {
  const value = values[topic] ?? undefined;
  if (typeof value !== 'object') return value;
  return part !== undefined && Object.hasOwn(value, part) ? value[part] : 0;
}

/** With one condition, the first point of the grid is the baseline of the others. */
export function baselineOf(cells: readonly CellDesign[], cell: number): number | undefined {
  const pointOf = ({ parameters = {} }: CellDesign): string => JSON.stringify(parameters);
  const single = cells.every(({ condition }) => condition === cells[0]!.condition);
  const first = single ? 0 : cells.findIndex((other) => pointOf(other) === pointOf(cells[cell]!));
  return first === cell ? undefined : first;
}

export function compare(
  cells: readonly CellDesign[],
  topics: readonly MeasureInfo[],
  measured: readonly { readonly result: RunResult; readonly readings: readonly Reading[] }[],
): CellComparison[] {
  const runs = measured.map(({ result }) => result);
  const baselines = cells.map((_, cell) => baselineOf(cells, cell));
  return topics.flatMap(({ name: topic, scale }) => {
    const range = differenceScale(scale);
    const parts = new Set(runs.flatMap(({ values }) => Object.keys(values[topic] ?? {})));
    return (parts.size > 0 ? [...parts] : [undefined]).map((part) => {
      const bySeed = cells.map(() => new Map<number, number>());
      for (const run of runs) {
        const value = valueOf(run, topic, part);
        if (value !== undefined) bySeed[run.cell]!.set(run.seed, value);
      }
      const meanIn = (cell: number | undefined, seeds: readonly number[]) =>
        clusteredMean(
          measured
            .filter(({ result }) => result.cell === cell && seeds.includes(result.seed))
            .map(({ readings }) => readingNamed(readings, topic))
            .map((reading) => reading?.observations?.get(part) ?? []),
        );
      const compared = bySeed.map((own, cell) => {
        const [baseline, values] = [baselines[cell], [...own.values()]];
        const others = baseline === undefined ? undefined : bySeed[baseline];
        const seeds = [...own.keys()];
        const paired = seeds.filter((seed) => others?.has(seed));
        const differences = paired.map((seed) => own.get(seed)! - others!.get(seed)!);
        const difference = withClusteredInterval(
          estimate(differences, range),
          clusteredDifference(meanIn(cell, paired), meanIn(baseline, paired)),
          range,
        );
        const ofCell = runs.filter((run) => run.cell === cell);
        const reasons = [...new Set(ofCell.flatMap(({ missing }) => missing[topic] ?? []))];
        return {
          cell,
          values,
          n: ofCell.reduce((sum, { n }) => sum + (n[topic] ?? 0), 0),
          missing: reasons.join('; ') || undefined,
          estimate: withClusteredInterval(estimate(values, scale), meanIn(cell, seeds), scale),
          baseline,
          differences,
          difference,
        };
      });
      return { topic, part, cells: compared };
    });
  });
}

/** `curves` holds, for each cell, the sampled curve of each of its runs. A run's gap is in no mean. */
export function timeSeriesOf(
  { name: topic, scale }: MeasureInfo,
  curves: readonly (readonly Curve[])[],
): TimeSeries {
  const cells = curves.map((own) =>
    (own[0] ?? []).flatMap(([step], at) => {
      const point = estimate(
        own.flatMap((curve) => curve[at]![1] ?? []),
        scale,
      );
      return point ? { step, ...point } : [];
    }),
  );
  return { topic, cells };
}
