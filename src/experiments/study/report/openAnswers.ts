import { groupBy } from '../../../../domain/groupBy.js';
import { counted } from '../../../util/format.js';
import type { AnswerExamples, StudyResult } from '../results.js';
import type { RunLinks } from './links.js';
import { markup, type Markup } from './markup.js';

export function openAnswersSection(result: StudyResult, links: RunLinks): Markup | undefined {
  if (result.examples.length === 0) return undefined;
  const questions = Array.from(
    groupBy(result.examples, ({ topic }) => topic),
    ([topic, own]) =>
      markup`<h3>${topic}</h3><p class="soft">${own[0]!.text}</p>${own.map((one) => quotes(one, links))}`,
  );
  return markup`<section><h2>Open answers</h2>
<p class="soft">A few of the model's answers, drawn at random by the seed. All of them are in answers.csv.</p>
${questions}</section>`;
}

function quotes({ measure, label, n, answers }: AnswerExamples, links: RunLinks): Markup {
  const items = answers.map((one) => {
    const whose = markup`${links.respondent(one)}${one.arm && `, ${one.arm}`}, in ${links.run(one.runId)}`;
    return markup`<blockquote>${one.text}<div class="soft">${whose}</div></blockquote>`;
  });
  return markup`${label !== undefined && markup`<p><b>${label}</b> <span class="soft">· ${counted(n, 'answer')}, model-labelled for ${measure}</span></p>`}${items}`;
}
