import type { Store } from '../../../../actors/ports/store.js';
import { History } from '../../../runtime/history.js';
import { promptOf } from '../../survey/questionPrompt.js';
import { personTest } from '../measures/view.js';
import { OFFLINE } from '../report/format.js';
import type { StudyResult } from '../results.js';
import { storedStudy } from '../stored.js';
import { describeDesign } from './design.js';
import { Evidence } from './evidence.js';
import { describeGame } from './game.js';
import { plain } from './markdown.js';
import { describeModelUse, describePrompts } from './modelUse.js';
import { describeOdd } from './odd.js';
import { describePeople } from './people.js';
import { describeReplacedPrompts } from './replacedPrompts.js';
import { describeSample } from './sample.js';

/** The methods appendix of a stored study that has finished at least one run, in Markdown. */
export async function appendixOf(
  store: Store,
  result: StudyResult,
  trustCode?: boolean,
): Promise<string> {
  const stored = (await storedStudy(store, result.name))!;
  const evidence = await Evidence.gather(store, result.runs);
  const isPerson = await personTest(await History.open(store, result.runs[0]!.runId), trustCode);
  const questions = stored.cells.flatMap(({ surveys = [] }) =>
    surveys.flatMap(({ survey }) => survey.questions),
  );
  for (const question of questions)
    evidence.purposes.get('survey')?.caps.add(promptOf(question).maxTokens);
  const planned = result.cells.length * result.seeds.length;
  const unfinished = `**The study has not finished.** This covers ${result.runs.length} of its ${planned} runs.`;
  const paragraphs = [
    `# Methods appendix: ${plain(result.name)}`,
    "This is written from the study's logs. What only its author can know is marked as still to be written.",
    ...(result.modelled && evidence.purposes.size > 0 ? [`**${OFFLINE}**`] : []),
    ...(result.status === 'finished' ? [] : [unfinished]),
    '## Design',
    ...describeDesign(result, stored),
    ...(result.isGame ? describeGame(result, evidence) : []),
    '## Sample',
    ...describeSample(
      evidence.samples.map((members) => members.filter(isPerson)),
      result.isGame ? 'players who follow a rule' : 'institutions and bots',
    ),
    ...describePeople(result, stored),
    '## Use of language models (GUIDE-LLM)',
    ...describeModelUse(result, stored, evidence),
    '## The simulation (ODD outline)',
    ...describeOdd(result, stored, evidence),
    '## Prompts',
    ...describePrompts(evidence),
    ...describeReplacedPrompts(result, evidence),
  ];
  return `${paragraphs.join('\n\n')}\n`;
}
