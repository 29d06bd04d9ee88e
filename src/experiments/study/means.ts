import { NAMED_MODEL } from './agentModels.js';
import { clusteredMean, withClusteredInterval } from './inference/clustered.js';
import { subgroupsOf, weightedMean } from './inference/effects.js';
import { estimate } from './inference/estimate.js';
import type { MeasuredRun } from './measureRun.js';
import { readingNamed } from './reading.js';
import type { CellComparison, CellMean } from './results.js';
import { splitsOf, type StudyDesign } from './study.js';

/** Each outcome's mean in each cell: overall, and by arm, subgroup and named model. */
export function cellMeans(
  design: StudyDesign,
  runs: readonly MeasuredRun[],
  comparisons: readonly CellComparison[],
): CellMean[] {
  const hasModels = runs.some(({ agents }) => agents.some((one) => NAMED_MODEL in one.attributes));
  const attributes = [...new Set([...splitsOf(design), ...(hasModels ? [NAMED_MODEL] : [])])];
  return comparisons.flatMap(({ topic, part, cells }) => {
    const readings = runs.map(({ readings }) => readingNamed(readings, topic)!);
    const observed = readings.map(({ observations }) => observations?.get(part) ?? []);
    const everyone = observed.flat();
    const subgroups = attributes
      .filter((name) => everyone.some((one) => Object.hasOwn(one.attributes, name)))
      .flatMap((name) => subgroupsOf(everyone, name));
    return cells.flatMap(({ cell, estimate: overall, n }): CellMean[] => {
      const ofCell = observed.filter((_, at) => runs[at]!.result.cell === cell);
      const inSubgroups = subgroups.flatMap(({ subgroup, isIn }) => {
        const samples = ofCell.map((own) => own.filter(isIn));
        const means = samples.flatMap((own) => weightedMean(own) ?? []);
        const { scale } = readings[0]!.info;
        const own = withClusteredInterval(estimate(means, scale), clusteredMean(samples), scale);
        return own ? { topic, part, cell, subgroup, estimate: own, n: samples.flat().length } : [];
      });
      return [{ topic, part, cell, estimate: overall, n }, ...inSubgroups];
    });
  });
}

/** Says where a split that the study asked for leaves groups out. */
export function mixedGroupWarnings(design: StudyDesign, runs: readonly MeasuredRun[]): string[] {
  const groups = runs
    .flatMap(({ readings }) => readings)
    .flatMap(({ observations }) => observations?.get(undefined) ?? [])
    .filter(({ members }) => members);
  return splitsOf(design)
    .filter((name) => groups.some(({ attributes }) => !Object.hasOwn(attributes, name)))
    .map(
      (name) =>
        `The players of some groups differ in "${name}", so the outcomes of those groups are not compared by it.${name === 'arm' ? ' To assign whole groups, write "cluster: group" under "assign".' : ''}`,
    );
}
