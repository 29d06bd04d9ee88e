import {
  modelLabelOf,
  type FieldAnswers,
  type ReplyHealth,
} from '../../../analysis/health/counter.js';
import { oneAnswerFields } from '../../../analysis/health/oneAnswer.js';
import { shorten } from '../../../analysis/reader/describe.js';
import { formatCount } from '../../../util/format.js';
import type { StudyResult } from '../results.js';
import { formatOf } from './format.js';
import { folded, markup, table, type Markup } from './markup.js';

const share = formatOf('share');

const rate = (part: number, whole: number): string =>
  whole > 0 ? `${formatCount(part)} (${share(part / whole)})` : '';

const nameOf = (row: ReplyHealth): Markup =>
  markup`${row.purpose}${row.question !== undefined && `: ${shorten(row.question, 80)}`}<div class="soft">${modelLabelOf(row)}</div>`;

export function healthSection({ health }: StudyResult): Markup | undefined {
  if (health.length === 0) return undefined;
  const texts = health.map((row) => [
    nameOf(row),
    formatCount(row.replies),
    rate(row.cutByTokenCap, row.replies),
    formatCount(row.texts),
    rate(row.cutByGrammar + row.cutByRepair, row.texts),
    rate(row.repeats, row.texts),
    rate(row.echoes, row.texts),
  ]);
  const answers = health.flatMap((row) => row.fields.flatMap((field) => answerRows(row, field)));
  const hasFinding = health.some((row) => oneAnswerFields(row).length > 0);
  return markup`<section><h2>Health of the replies</h2>
<p class="soft">A reply can be valid and still be of no use. These counts cover all runs. A text is cut when it reaches its limit of characters. It repeats when it is nearly the same as an earlier text of its run, and it echoes when most of it is copied from its prompt. The export's table <code>health</code> has the counts for each run and condition.</p>
${table(['Purpose', 'Replies', 'At the token cap', 'Texts', 'Cut', 'Repeat', 'Echo'], texts)}
${answers.length > 0 && folded('The commonest answer to each question', table(['Purpose', 'Field', 'Commonest answer', 'Finding', 'Given'], answers, 4), hasFinding)}</section>`;
}

function answerRows(
  row: ReplyHealth,
  { field, total, answers }: FieldAnswers,
): (Markup | string)[][] {
  const [answer, count = 0] = answers[0] ?? [];
  if (answer === undefined) return [];
  const found = oneAnswerFields(row).find((one) => one.field === field);
  const always = found && ('answer' in found ? 'this answer' : `position ${found.position + 1}`);
  const finding = always ? markup`<b>nearly always ${always}</b>` : '';
  return [[nameOf(row), field, shorten(answer, 60), finding, rate(count, total)]];
}
