import { baselineOf, valueOf } from './comparisons.js';
import { adjust, type Interval } from './inference/estimate.js';
import { effectsOf, type RunSample } from './inference/effects.js';
import type { MeasuredRun } from './measureRun.js';
import { readingNamed } from './reading.js';
import type { CellComparison, MeasureInfo, Robustness, StudyEffect } from './results.js';
import type { CellDesign, StudyDesign } from './study.js';

/** Every comparison of a study: between conditions and between arms, overall and in each subgroup. */
export function studyEffects(
  design: StudyDesign,
  runs: readonly MeasuredRun[],
  comparisons: readonly CellComparison[],
): StudyEffect[] {
  const { cells, analysis, control } = design;
  const runsOf = cells.map((_, cell) => runs.filter(({ result }) => result.cell === cell));
  const hasConditions = cells.some(({ condition }) => condition !== cells[0]!.condition);
  const baselines = cells.map((_, cell) => baselineOf(cells, cell));
  return comparisons.flatMap(({ topic, part }) => {
    if (mirrorsFirstPart(runs, topic, part)) return [];
    const { info, isByAgent, samples } = samplesOf(design, runs, topic, part);
    const options = {
      scale: info.scale,
      ...(isByAgent && { subgroups: analysis?.subgroups, control }),
    };
    return cells.flatMap(({ treatsControl }, cell) => {
      const baseline = baselines[cell];
      const isTreated = (at: number | undefined): boolean =>
        at !== undefined && isTreatedBefore(cells[at]!, topic);
      const isUntreated = hasConditions && !isTreated(cell);
      const armsAreAlike = !runsOf[cell]!.some(({ modelByArm }) => modelByArm);
      return effectsOf(
        samples[cell]!,
        baseline === undefined ? undefined : samples[baseline],
        options,
      )
        .filter(
          ({ kind }) =>
            kind !== 'spillover' ||
            (hasConditions && !treatsControl && !cells[baseline!]!.treatsControl),
        )
        .map((effect): StudyEffect => ({
          topic,
          part,
          cell,
          ...(effect.kind !== 'direct' && { baseline }),
          ...effect,
          ...(!isByAgent && { standardised: undefined }),
          ...(isUntreated &&
            (effect.kind === 'direct' ? armsAreAlike : !isTreated(baseline)) && {
              isBalanceCheck: true,
            }),
        }));
    });
  });
}

/** An outcome's observations in each run, by cell. */
export function samplesOf(
  { cells }: StudyDesign,
  runs: readonly MeasuredRun[],
  topic: string,
  part: string | undefined,
): { info: MeasureInfo; isByAgent: boolean; samples: RunSample[][] } {
  const readingIn = ({ readings }: MeasuredRun) => readingNamed(readings, topic);
  const { info } = runs.map(readingIn).find(Boolean)!;
  const isByAgent = runs.some((run) => readingIn(run)?.observations);
  const samples = cells.map((): RunSample[] => []);
  for (const run of runs) {
    const value = valueOf(run.result, topic, part);
    // A number of the whole run counts as its one observation.
    const whole = value === undefined ? [] : [{ agent: 0, value, attributes: {} }];
    const observations = isByAgent ? (readingIn(run)?.observations?.get(part) ?? []) : whole;
    samples[run.result.cell]!.push({ seed: run.result.seed, observations });
  }
  return { info, isByAgent, samples };
}

/** Whether a condition's changes come before an outcome is taken. A program's cell may not list them. */
function isTreatedBefore(
  { changes, treatedFrom, surveys = [] }: CellDesign,
  topic: string,
): boolean {
  if (changes?.length === 0) return false;
  const asked = surveys.find(({ survey }) =>
    survey.questions.some(({ id }) => topic === `${survey.name}.${id}`),
  );
  return (asked?.step ?? Infinity) > (treatedFrom ?? -1);
}

/** The second of two parts that add up to a constant, such as `no` beside `yes`, has nothing to add. */
function mirrorsFirstPart(
  runs: readonly MeasuredRun[],
  topic: string,
  part: string | undefined,
): boolean {
  const wholes = runs
    .map(({ result }) => result.values[topic])
    .filter((value) => typeof value === 'object' && value !== null)
    .map((value) => Object.entries(value));
  const sumOf = (parts: [string, number][]): number => parts[0]![1] + parts[1]![1];
  return (
    wholes.length > 0 &&
    wholes.every((parts) => parts.length === 2 && parts[1]![0] === part) &&
    [0, 1].some((total) => wholes.every((parts) => Math.abs(sumOf(parts) - total) < 1e-9)) &&
    !runs[0]!.answers.some(
      (row) => row.type === 'multiple' && topic.startsWith(`${row.survey}.${row.question}`),
    )
  );
}

type Test = Pick<StudyEffect, 'topic' | 'subgroup' | 'p'>;

/**
 * Corrects `all` within four families: the primary outcome and the others, each overall and in subgroups.
 * The function that it returns gives one of them its `adjustedP`.
 */
export function correctionOf(
  all: readonly Test[],
  primary: string | undefined,
  method: Parameters<typeof adjust>[1],
): <One extends Test>(test: One) => One & Pick<StudyEffect, 'adjustedP'> {
  const familyOf = ({ subgroup, topic }: Test): number =>
    (subgroup ? 2 : 0) + Number(topic !== primary);
  const adjusted = new Map<Test, number>();
  for (const family of [0, 1, 2, 3]) {
    const tested = all.filter((one) => familyOf(one) === family && one.p !== undefined);
    adjust(
      tested.map(({ p }) => p!),
      method,
    ).forEach((p, at) => adjusted.set(tested[at]!, p));
  }
  return (test) => ({ ...test, adjustedP: adjusted.get(test) });
}

type Estimated = { readonly estimate: Interval };

/** -1, 0 or 1. Floating-point error is no effect. */
export const signOf = ({ estimate: { mean } }: Estimated): number =>
  Math.abs(mean) < 1e-9 ? 0 : Math.sign(mean);

export const excludesZero = (effect: Estimated): boolean =>
  signOf(effect) !== 0 && (effect.estimate.low ?? 0) * (effect.estimate.high ?? 0) > 0;

/** For each overall effect that is estimated at several points of the grid: whether its sign holds. */
export function robustnessOf(
  { cells }: StudyDesign,
  effects: readonly StudyEffect[],
): Robustness[] {
  const groups = new Map<string, StudyEffect[]>();
  for (const effect of effects) {
    const { topic, part, kind, arm, cell, baseline, subgroup, isBalanceCheck } = effect;
    const { condition } = cells[cell]!;
    const comparesPoints = baseline !== undefined && cells[baseline]!.condition === condition;
    if (subgroup || isBalanceCheck || comparesPoints) continue;
    const key = JSON.stringify([topic, part, kind, arm, condition]);
    groups.set(key, [...(groups.get(key) ?? []), effect]);
  }
  return [...groups.values()]
    .filter((group) => group.length > 1 && group.some(signOf))
    .map((group) => {
      const { topic, part, kind, arm, cell } = group[0]!;
      const count = (sign: number): number => group.filter((one) => signOf(one) === sign).length;
      const [positive, negative] = [count(1), count(-1)];
      return {
        ...{ topic, part, kind, arm, condition: cells[cell]!.condition },
        ...{ points: group.length, positive, negative },
        excludingZero: group.filter(excludesZero).length,
        signHolds: Math.max(positive, negative) === group.length,
        range: [Math.min, Math.max].map((end) =>
          end(...group.map(({ estimate }) => estimate.mean)),
        ) as [number, number],
      };
    });
}
