import { baselineOf } from './comparisons.js';
import { clusteredDifference, clusteredInterval } from './inference/clustered.js';
import { subgroupsOf } from './inference/effects.js';
import { differenceScale, pValue, type Scale } from './inference/estimate.js';
import { fitFactors, type LevelFit, type ProfileObservation } from './inference/factors.js';
import type { MeasuredRun } from './measureRun.js';
import { readingNamed } from './reading.js';
import type { FactorEffect, MeasureInfo } from './results.js';
import { splitsOf, type StudyDesign } from './study.js';

type Filter = (observation: ProfileObservation) => boolean;

/** For each outcome that has factors, and in each cell: of everyone, and by arm and subgroup. */
export function factorEffects(
  design: StudyDesign,
  runs: readonly MeasuredRun[],
  topics: readonly MeasureInfo[],
): FactorEffect[] {
  return topics.flatMap(({ name: topic, scale }) => {
    const read = runs.flatMap(({ result: { cell, seed }, readings }) => {
      const { profiles } = readingNamed(readings, topic) ?? {};
      return profiles ? { cell, seed, ...profiles } : [];
    });
    return [...(read[0]?.byPart.keys() ?? [])].flatMap((part) => {
      const samples = read.map((one) => ({ ...one, observations: one.byPart.get(part) ?? [] }));
      const fitIn = (cell: number | undefined, keep: Filter = () => true): LevelFit[] => {
        const own = samples
          .filter((one) => one.cell === cell)
          .map((one) => ({ ...one, observations: one.observations.filter(keep) }))
          .filter(({ observations }) => observations.length > 0);
        return own[0] ? fitFactors(own[0].factors, own) : [];
      };
      const groups = groupsOf(
        design,
        samples.flatMap(({ observations }) => observations),
      );
      const overall = design.cells.map((_, cell) => fitIn(cell));
      return overall.flatMap((fits, cell) => {
        const baseline = baselineOf(design.cells, cell);
        const ofAll = effectsOfFits(fits, baseline === undefined ? [] : overall[baseline]!, scale);
        const ofGroups = groups.flatMap(({ subgroup, isIn, isCompared }) =>
          effectsOfFits(fitIn(cell, isIn), fitIn(cell, isCompared), scale).map((one) => ({
            subgroup,
            ...one,
          })),
        );
        return [...ofAll, ...ofGroups].map((one) => ({ topic, part, cell, ...one }));
      });
    });
  });
}

/** An arm is compared with the control arm, and a subgroup with everyone else. */
function groupsOf(
  design: StudyDesign,
  everyone: readonly ProfileObservation[],
): { subgroup: FactorEffect['subgroup']; isIn: Filter; isCompared: Filter }[] {
  return splitsOf(design)
    .filter((name) => everyone.some(({ attributes }) => Object.hasOwn(attributes, name)))
    .flatMap((name) => subgroupsOf(everyone, name))
    .map(({ subgroup, isIn, isInOther }) => {
      const isArm = subgroup.attribute === 'arm' && design.control !== undefined;
      const isCompared: Filter = (one) =>
        isInOther(one) && (!isArm || one.attributes.arm === design.control);
      return { subgroup, isIn, isCompared };
    });
}

function effectsOfFits(
  fits: readonly LevelFit[],
  compared: readonly LevelFit[],
  scale: Scale | undefined,
): Omit<FactorEffect, 'topic' | 'part' | 'cell'>[] {
  const range = differenceScale(scale);
  return fits.map(({ marginalMean, effect, ...fit }, at) => {
    const estimate = effect && clusteredInterval(effect, range);
    const difference = clusteredDifference(effect, compared[at]?.effect);
    return {
      ...fit,
      marginalMean: marginalMean && clusteredInterval(marginalMean, scale),
      estimate,
      p: estimate && pValue(estimate),
      difference: difference && clusteredInterval(difference, differenceScale(range)),
    };
  });
}
