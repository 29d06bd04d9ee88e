import { groupBy } from '../../../../domain/groupBy.js';
import { formatCount } from '../../../util/format.js';
import { isHigh, ONE_ANSWER, outsideLabelsOf } from '../../survey/elicit/summary.js';
import type { AnswerRow, StudyResult } from '../results.js';
import { formatOf } from './format.js';
import { markup, table, type Markup } from './markup.js';
import { cellName } from './measureSection.js';

const share = formatOf('share');

export function probabilitiesSection(result: StudyResult): Markup | undefined {
  const groups = groupBy(
    result.answers.filter(({ elicit }) => elicit),
    ({ survey, question, cell }) => JSON.stringify([survey, question, cell]),
  );
  if (groups.size === 0) return undefined;
  const rowOf = (answers: readonly AnswerRow[]) => {
    const { survey, question, cell, elicit } = answers[0]!;
    const outside = outsideLabelsOf(answers);
    const mean = outside ? share(outside.mean) : '';
    return [
      `${survey}.${question}`,
      cellName(result, cell),
      elicit === 'probabilities' ? 'from tokens' : 'stated',
      formatCount(answers.length),
      outside && isHigh(outside) ? markup`<b>${mean}</b>` : mean,
      outside ? share(outside.worst) : '',
    ];
  };
  const headings = ['Question', 'Condition', 'Probabilities', 'Answers', 'Mean outside', 'Worst'];
  return markup`<section><h2>Answers as probabilities</h2>
<p class="soft">For these questions the model gave each choice a probability, and the estimates use those. "Outside" is the probability of first tokens that were no choice's label. It is left out of the shares. Any other question got one answer: ${ONE_ANSWER}.</p>
${table(headings, Array.from(groups.values(), rowOf), 3)}</section>`;
}
