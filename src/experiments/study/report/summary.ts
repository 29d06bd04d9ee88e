import type { CellComparison, StudyResult } from '../results.js';
import { formatEffect } from './factors.js';
import { contrastOf, differenceFormatOf, formatInterval, formatMean, formatOf } from './format.js';
import { KINDS, MISSING, outcomeOf, pointOf, unitOf } from './format.js';
import { peopleTables } from './peopleWords.js';

export { cautionsOf } from './effects.js';
export { OFFLINE } from './format.js';

const INTERVAL = '95% interval';

const primaryFirst =
  ({ analysis: { primary } }: StudyResult) =>
  (a: { topic: string }, b: { topic: string }): number =>
    Number(b.topic === primary) - Number(a.topic === primary);

/** The outcomes that a table lists, with the primary one first. */
export function listedOutcomes(result: StudyResult): CellComparison[] {
  const { comparisons, effects } = result;
  // Where a question has two choices, only the first has effects: the second would mirror them.
  const isMirror = ({ topic, part }: CellComparison): boolean =>
    effects.some((one) => one.topic === topic) &&
    !effects.some((one) => one.topic === topic && one.part === part);
  return comparisons.filter((one) => !isMirror(one)).sort(primaryFirst(result));
}

/** The tables that the command prints, each with its header: effects, means, and the comparison with people. */
export function summaryTables(result: StudyResult): string[][][] {
  const means = listedOutcomes(result).flatMap((comparison) => {
    const unit = unitOf(result, comparison.topic);
    const [unsigned, signed] = [formatOf(unit), differenceFormatOf(unit)];
    return comparison.cells.map(({ cell, estimate, baseline, difference }) => [
      outcomeOf(comparison),
      result.cells[cell]!.label,
      formatMean(estimate, unsigned) || MISSING,
      formatInterval(estimate, unsigned),
      formatMean(difference, signed) || (baseline === undefined ? '' : MISSING),
      formatInterval(difference, signed),
    ]);
  });
  const ofArms = result.effects
    .filter(
      ({ topic, kind, subgroup, isBalanceCheck }) =>
        topic === result.analysis.primary && kind !== 'total' && !subgroup && !isBalanceCheck,
    )
    .map((effect) => {
      const format = differenceFormatOf(unitOf(result, effect.topic));
      const contrast = [contrastOf(result, effect), pointOf(result, effect.cell)]
        .filter(Boolean)
        .join(', ');
      return [
        outcomeOf(effect),
        KINDS[effect.kind],
        contrast,
        format(effect.estimate.mean),
        formatInterval(effect.estimate, format),
      ];
    });
  const ofFactors = result.factorEffects
    .filter(({ subgroup }) => !subgroup)
    .sort(primaryFirst(result))
    .map((one) => {
      const unit = unitOf(result, one.topic);
      return [
        outcomeOf(one),
        result.cells[one.cell]!.label,
        `${one.factor}: ${one.level}`,
        formatEffect(one, unit),
        formatInterval(one.estimate, differenceFormatOf(unit)),
        formatMean(one.marginalMean, formatOf(unit)),
      ];
    });
  return [
    [['Measure', 'Condition', 'Level', 'Factor effect', INTERVAL, 'Marginal mean'], ...ofFactors],
    [['Measure', 'Effect', 'Comparison', 'Difference', INTERVAL], ...ofArms],
    [['Measure', 'Condition', 'Mean', INTERVAL, 'Paired difference', INTERVAL], ...means],
    ...peopleTables(result),
  ].filter((rows) => rows.length > 1);
}
