import { sum } from 'd3-array';
import { counted, formatCount } from '../../../util/format.js';
import type { Interval } from '../inference/estimate.js';
import type {
  CorrectedEstimate,
  DistributionFit,
  HumanComparison,
  HumanEffect,
  IndividualScore,
  Whose,
} from '../people/results.js';
import type { StudyResult } from '../results.js';
import { differenceFormatOf, formatInterval, formatOf, unitOf } from './format.js';
import type { NumberFormat } from './format.js';

/* The comparison with people in words, for the report and for the command's summary. */

export function formatsOf(
  result: StudyResult,
  { topic }: HumanComparison,
): Record<'mean' | 'effect' | 'distance', NumberFormat> {
  const unit = unitOf(result, topic);
  return { mean: formatOf(unit), effect: differenceFormatOf(unit), distance: formatOf(unit) };
}

export const groupName = ({ arm, subgroup }: Whose): string =>
  [arm, subgroup && `${subgroup.attribute}: ${subgroup.value}`].filter(Boolean).join(', ') || 'All';

export const contrastIn = (
  { arms }: HumanComparison,
  { arm, part }: Pick<CorrectedEstimate | HumanEffect, 'arm' | 'part'>,
): string => `${part === undefined ? '' : `${part}: `}${arm} − ${arms?.control}`;

export function estimateName(one: HumanComparison, estimate: CorrectedEstimate): string {
  const { kind, part = 'Mean', arm, subgroup } = estimate;
  if (kind === 'effect') return contrastIn(one, estimate);
  return (arm ?? subgroup) ? `${part}, in ${groupName(estimate)}` : part;
}

type Distances = Pick<DistributionFit, 'distance' | 'baseline'>;

/** Rounding must not decide a tie. */
export const isCloser = ({ distance, baseline }: Distances): boolean => distance < baseline - 1e-9;

const closerOrNot = (distances: Distances): string =>
  isCloser(distances) ? 'closer' : 'no closer';

export const individualVerdict = ({ verdict }: IndividualScore): string =>
  verdict === 'unclear' ? 'not clearly better' : verdict;

/** Whether the agents of a cell beat the baseline, in a sentence for each way of judging that. */
export function verdictsOf(one: HumanComparison, cell: number): string[] {
  const own = <Row extends { cell: number }>(rows: readonly Row[]): Row[] =>
    rows.filter((row) => row.cell === cell);
  const overall = own(one.cells).map((fit) => {
    const guess = fit.arm ? 'the pooled answers of all arms' : 'one typical answer for everyone';
    const { distance, evenSpread: baseline } = fit;
    const ofEven =
      baseline === undefined
        ? ''
        : ` It is ${closerOrNot({ distance, baseline })} than an equal share for each answer.`;
    return `The model is ${closerOrNot(fit)} to people's distribution than ${guess}.${ofEven}`;
  });
  const groups = own(one.groups);
  const gain = sum(groups, ({ people, distance, baseline }) => people.n * (baseline - distance));
  const inGroups = `It beats the pooled human answers in ${groups.filter(isCloser).length} of ${counted(groups.length, 'group')}. Counting each group by its people, it is ${gain > 1e-9 ? 'closer' : 'no closer'} than they are.`;
  const individuals = own(one.individuals).flatMap(({ accuracy, error }) =>
    [error ?? accuracy].flatMap((score) =>
      score
        ? `For individuals it is ${individualVerdict(score)} than guessing the typical human answer.`
        : [],
    ),
  );
  const effects = own(one.effects).filter(({ difference }) => difference.low !== undefined);
  const differing = effects.filter(({ difference: { low = 0, high = 0 } }) => low * high > 0);
  const ofEffects = `Its effect differs clearly from people's in ${differing.length} of ${counted(effects.length, 'comparison')}.`;
  return [
    ...overall,
    ...(groups.length > 0 ? [inGroups] : []),
    ...individuals,
    ...(effects.length > 0 ? [ofEffects] : []),
  ];
}

/** The tables that the command prints, each with its header. */
export function peopleTables(result: StudyResult): string[][][] {
  const labelOf = (cell: number): string => result.cells[cell]!.label;
  const inWords = (interval: Interval | undefined, format: NumberFormat): string => {
    if (!interval) return '';
    const range = formatInterval(interval, format);
    return format(interval.mean) + (range && ` (${range})`);
  };
  const fits = result.humans.flatMap((one) =>
    one.cells.map(({ cell, distance, baseline }) => {
      const format = formatsOf(result, one).distance;
      const groups = one.groups.filter((group) => group.cell === cell);
      const own = one.individuals.find((fit) => fit.cell === cell);
      const score = own?.error ?? own?.accuracy;
      return [
        one.topic,
        labelOf(cell),
        format(distance),
        format(baseline),
        groups.length > 0 ? `${groups.filter(isCloser).length} of ${groups.length}` : '',
        score ? individualVerdict(score) : '',
      ];
    }),
  );
  const effects = result.humans.flatMap((one) =>
    one.effects.map((effect) => [
      one.topic,
      labelOf(effect.cell),
      contrastIn(one, effect),
      ...[effect.people, effect.agents, effect.difference].map((own) =>
        inWords(own, formatsOf(result, one).effect),
      ),
    ]),
  );
  const corrected = result.humans.flatMap((one) =>
    one.corrected
      .filter(({ subgroup }) => !subgroup)
      .map((estimate) => {
        const { n, effectiveN, missing } = estimate;
        const format = formatsOf(result, one)[estimate.kind];
        return [
          one.topic,
          labelOf(estimate.cell),
          estimateName(one, estimate),
          missing ?? inWords(estimate.corrected, format),
          inWords(estimate.peopleAlone, format),
          estimate.modelAlone ? format(estimate.modelAlone.mean) : '',
          effectiveN ? `${formatCount(Math.round(effectiveN))} from ${formatCount(n)}` : '',
        ];
      }),
  );
  const start = ['Question', 'Condition'];
  return [
    [[...start, 'Distance from people', 'Baseline', 'Groups won', 'For individuals'], ...fits],
    [[...start, 'Comparison', 'People', 'Agents', 'Difference'], ...effects],
    [[...start, 'Of', 'Corrected', 'People alone', 'Model alone', 'Effective n'], ...corrected],
  ];
}
