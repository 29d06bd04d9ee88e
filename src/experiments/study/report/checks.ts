import { formatCount } from '../../../util/format.js';
import type { FallbackRow, PositionEffect, StudyResult } from '../results.js';
import { differenceFormatOf, formatInterval, formatMean, formatOf } from './format.js';
import { folded, markup, table, type Markup } from './markup.js';
import { cellName } from './measureSection.js';

const share = formatOf('share');
const MAX_PLACES = 7;

export function positionsSection({ positions }: StudyResult): Markup | undefined {
  if (positions.length === 0) return undefined;
  const rowOf = ({ topic, type, model, answers, shares, effect, isSuspect }: PositionEffect) => {
    const format = differenceFormatOf(type === 'scale' ? 'points' : 'share');
    const verdict = effect ? 'order matters' : 'nearly all first';
    return [
      markup`${topic}<div class="soft">${model}</div>`,
      isSuspect ? markup`<b>${verdict}</b>` : effect ? 'none found' : 'not shuffled',
      formatCount(answers),
      shares
        .slice(0, MAX_PLACES)
        .map((one) => `${Math.round(100 * one)}%`)
        .join(' · '),
      formatMean(effect, format),
      formatInterval(effect, format),
    ];
  };
  return markup`<section><h2>Position effects</h2>
<p class="soft">The shares are of the answers that picked what was shown first, second and so on, or the two ends of a scale. The advantage is how much more often than by chance the first choice was picked, or how much higher a scale was answered when its high end came first. A finding needs p < 0.01, corrected for the number of questions.</p>
${table(['Question', 'Finding', 'Answers', 'By position', 'Advantage', '95% interval'], positions.map(rowOf), 2)}</section>`;
}

export function fallbacksSection(result: StudyResult): Markup {
  const rate = (part: number, whole: number): string =>
    whole > 0 ? `${part} (${share(part / whole)})` : '';
  const rowOf = (row: FallbackRow) => [
    markup`${cellName(result, row.cell)}${row.subgroup && markup`<div class="soft">${row.subgroup.attribute}: ${row.subgroup.value}</div>`}`,
    formatCount(row.calls),
    rate(row.fallbacks - row.refusals, row.calls),
    rate(row.refusals, row.calls),
    formatCount(row.surveyAnswers),
    rate(row.surveyFallbacks - row.surveyRefusals, row.surveyAnswers),
    rate(row.surveyRefusals, row.surveyAnswers),
  ];
  const tableOf = (rows: readonly FallbackRow[]): Markup =>
    table(
      ['Condition', 'Calls', 'Not valid', 'Refused', 'Survey answers', 'Not valid', 'Refused'],
      rows.map(rowOf),
    );
  const groups = result.fallbacks.filter(({ subgroup }) => subgroup);
  const hasAny = groups.some(({ fallbacks, surveyFallbacks }) => fallbacks + surveyFallbacks > 0);
  return markup`<section><h2>Fallbacks and refusals</h2>
<p class="soft">Where the model twice gave no valid reply, or the server refused the prompt, the agent took a default, and a survey answer is missing. Rates that differ between conditions, arms or subgroups can pass for an effect.</p>
${tableOf(result.fallbacks.filter(({ subgroup }) => !subgroup))}
${groups.length > 0 && folded('By arm and subgroup', tableOf(groups), hasAny)}</section>`;
}
