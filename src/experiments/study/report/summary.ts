import type { StudyResult } from '../results.js';
import { contrastOf, differenceFormatOf, formatInterval, formatMean, formatOf } from './format.js';
import { KINDS, outcomeOf, pointOf, unitOf } from './format.js';

export { cautionsOf } from './effects.js';
export { OFFLINE } from './format.js';

const INTERVAL = '95% interval';

/** The tables that the command prints, each with its header: all means, and then the effects of arms. */
export function summaryTables(result: StudyResult): string[][][] {
  const means = result.comparisons.flatMap((comparison) => {
    const unit = unitOf(result, comparison.topic);
    const [unsigned, signed] = [formatOf(unit), differenceFormatOf(unit)];
    return comparison.cells.map(({ cell, estimate, difference }) => [
      outcomeOf(comparison),
      result.cells[cell]!.label,
      formatMean(estimate, unsigned),
      formatInterval(estimate, unsigned),
      formatMean(difference, signed),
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
  return [
    [['Measure', 'Condition', 'Mean', INTERVAL, 'Paired difference', INTERVAL], ...means],
    [['Measure', 'Effect', 'Comparison', 'Difference', INTERVAL], ...ofArms],
  ].filter((rows) => rows.length > 1);
}
