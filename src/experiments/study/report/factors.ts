import { groupBy } from '../../../../domain/groupBy.js';
import { intervalChart } from '../../../util/charts/rows.js';
import { formatCount } from '../../../util/format.js';
import type { Interval } from '../inference/estimate.js';
import type { FactorEffect, StudyResult } from '../results.js';
import { differenceFormatOf, formatInterval, formatMean, formatOf, formatP } from './format.js';
import { isShare, MISSING, unitOf } from './format.js';
import { isByRespondent } from './intervals.js';
import { figure, folded, markup, table, type Markup } from './markup.js';
import { outcomeLabel } from './outcomeWords.js';

/** Beyond this a chart shows only the first condition or subgroup, and the table has the rest. */
const MAX_CHART_ROWS = 60;

/** How factor effects are estimated, for the report and the appendix. */
export function factorMethod(result: StudyResult): string {
  const errors = isByRespondent(result)
    ? 'Standard errors are clustered as above, so they allow for repeated tasks.'
    : 'Each run is fitted by itself, and intervals are across seeds.';
  return `Factor effects are average marginal component effects against each factor's first level, from one least-squares regression on all factors, in which each profile is a row. A marginal mean is the mean outcome of the profiles that had a level. ${errors} The p values of factor effects are in the same families as those of other effects.`;
}

/** The effect of a level, or why it has none. */
export function formatEffect(
  { estimate, isReference, missing }: FactorEffect,
  unit: string,
): string {
  if (missing) return MISSING;
  return isReference ? 'reference' : formatMean(estimate, differenceFormatOf(unit));
}

export function factorSection(result: StudyResult, topic: string | undefined): Markup | undefined {
  const all = result.factorEffects.filter((one) => one.topic === topic);
  const info = result.topics.find(({ name }) => name === topic);
  if (!info || all.length === 0) return undefined;
  const labelOf = ({ cell }: FactorEffect): string => result.cells[cell]!.label;
  const parts = groupBy(all, (one) => outcomeLabel(result, one));
  const blocks = Array.from(parts, ([outcome, own]) => {
    const overall = own.filter(({ subgroup }) => !subgroup);
    const splits = groupBy(
      own.filter(({ subgroup }) => subgroup),
      (one) =>
        `By ${one.subgroup!.attribute}${result.cells.length > 1 ? `, in ${labelOf(one)}` : ''}`,
    );
    const details = Array.from(splits, ([title, rows]) => {
      const versus = rows[0]!.subgroup!.attribute === 'arm' ? 'the control' : 'the others';
      const shown = block(result, rows, ({ subgroup }) => subgroup!.value, versus);
      return folded(title, shown);
    });
    return markup`${outcome !== topic && markup`<h3>${outcome}</h3>`}${block(result, overall, labelOf, 'the baseline')}${details}`;
  });
  return markup`<section><h2>Factor effects</h2>
<p><b>${topic}</b>. <span class="soft">${info.description}</span></p>
<p class="soft">An effect is how much the outcome changes when a profile has that level in place of the factor's first, averaged over the other factors. A marginal mean is the mean outcome of the profiles that had the level.</p>
${blocks}</section>`;
}

/** Two charts and a table, with the groups of each level next to each other. */
function block(
  result: StudyResult,
  given: readonly FactorEffect[],
  groupOf: (effect: FactorEffect) => string,
  versus: string,
): Markup {
  const unit = unitOf(result, given[0]!.topic);
  const signed = differenceFormatOf(unit);
  const groups = [...new Set(given.map(groupOf))];
  const factors = [...new Set(given.map(({ factor }) => factor))];
  const hasGroups = groups.length > 1;
  const effects = [
    ...groupBy(given, ({ factor, level }) => JSON.stringify([factor, level])).values(),
  ].flat();
  const charted = effects.filter(
    (one) => effects.length <= MAX_CHART_ROWS || groupOf(one) === groups[0],
  );
  const chart = (
    title: string,
    intervalOf: (effect: FactorEffect) => Interval | undefined,
    { format, reference }: { format: typeof signed; reference?: number },
  ): Markup => {
    const rows = charted.flatMap((one) => {
      const interval = intervalOf(one);
      // The group is first, because a long label loses its end.
      const label = `${hasGroups ? `${groupOf(one)} · ` : ''}${one.factor}: ${one.level}`;
      const colour = hasGroups ? groups.indexOf(groupOf(one)) : factors.indexOf(one.factor);
      return interval ? { ...interval, label, value: interval.mean, colour } : [];
    });
    const x = { label: isShare(unit) ? undefined : unit, format };
    return figure(title, intervalChart({ title, rows, x, reference }));
  };
  const effectOf = ({ isReference, missing, estimate }: FactorEffect) =>
    isReference && !missing ? { mean: 0 } : estimate;
  const hasDifferences = effects.some(({ difference }) => difference);
  const rows = effects.map((one) => [
    markup`${one.factor}: <b>${one.level}</b>${hasGroups && ` · ${groupOf(one)}`}<div class="soft">${one.missing}</div>`,
    formatCount(one.n),
    formatMean(one.marginalMean, formatOf(unit)),
    formatEffect(one, unit),
    formatInterval(one.estimate, signed),
    one.adjustedP === undefined ? '' : formatP(one.adjustedP),
    ...(hasDifferences ? [formatInterval(one.difference, signed)] : []),
  ]);
  const p = result.analysis.correction === 'none' ? 'p' : 'Adjusted p';
  const head = ['Level', 'Profiles', 'Marginal mean', 'Effect', '95% interval', p];
  if (hasDifferences) head.push(`Gap to ${versus}`);
  return markup`${chart("Effects against each factor's first level, and 95% intervals", effectOf, { format: signed, reference: 0 })}
${chart('Marginal means and 95% intervals', ({ marginalMean }) => marginalMean, { format: formatOf(unit) })}
${table(head, rows)}
${hasDifferences && markup`<p class="soft">Two effects differ only where the last column, the 95% interval of their difference, excludes 0. It is not corrected for the number of comparisons.</p>`}`;
}
