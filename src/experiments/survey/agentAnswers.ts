import { ANSWERS, type SurveyAnswer } from '../../analysis/reader/answers.js';
import type { History } from '../../runtime/history.js';
import { answerKey, keyPatternOf, type AnswerSetting } from './answerKey.js';
import { INTERVIEW, nextQuestion } from './interview.js';

/** Questions that were put to an agent in turn, each with the earlier ones in view. */
export interface StoredInterview {
  readonly step: number;
  readonly answers: readonly SurveyAnswer[];
  /** A further question would use these answers again. Another model would be asked them all anew. */
  readonly canContinue: boolean;
}

const compareNames = new Intl.Collator('en', { numeric: true }).compare;

/** One agent's stored answers by their keys, in the order of step, survey, question and task. */
export async function answersOfAgent(
  { store, run }: History,
  agent: number,
): Promise<Map<string, SurveyAnswer>> {
  const documents = await store.documents(ANSWERS, run.id, keyPatternOf(agent));
  return new Map(
    documents
      .map(({ key, body }) => [key, body as SurveyAnswer] as const)
      .filter(([, answer]) => answer.agent === agent)
      .sort(([oneKey, one], [key, other]) => one.step - other.step || compareNames(oneKey, key)),
  );
}

/** `next` is what a further question would be asked with, unless none can be asked. */
export async function interviewsOfAgent(
  history: History,
  agent: number,
  next: Pick<AnswerSetting, 'settings' | 'namedModel'> | undefined,
): Promise<StoredInterview[]> {
  const stored = await answersOfAgent(history, agent);
  const lacksWorld = history.run.setup.source.kind === 'program';
  const keyAfter = (earlier: readonly SurveyAnswer[], { step, text }: SurveyAnswer) =>
    next &&
    answerKey({ ...next, survey: INTERVIEW, step, lacksWorld }, nextQuestion(agent, earlier, text));

  const interviews: StoredInterview[] = [];
  const continued = new Set<StoredInterview>();
  for (const [key, answer] of stored) {
    if (answer.survey !== INTERVIEW) continue;
    const before = interviews.filter(
      ({ step, answers }) => step === answer.step && answer.question === `q${answers.length + 1}`,
    );
    // A key tells what came before only for the present model. For another, the prompt does.
    const previous =
      before.find(({ answers }) => keyAfter(answers, answer) === key) ??
      before.find(({ answers }) => answers.every((one) => isInView(one, answer))) ??
      before.find(({ answers }) => isInView(answers.at(-1)!, answer)) ??
      before[0];
    if (previous) continued.add(previous);
    const earlier = previous?.answers ?? [];
    interviews.push({
      step: answer.step,
      answers: [...earlier, answer],
      canContinue: (previous?.canContinue ?? true) && keyAfter(earlier, answer) === key,
    });
  }
  return interviews.filter((interview) => !continued.has(interview));
}

function isInView({ text, answer }: SurveyAnswer, { messages }: SurveyAnswer): boolean {
  return messages.some(
    ({ content }, at) =>
      content.endsWith(text) && messages[at + 1]?.content === JSON.stringify({ answer }),
  );
}
