import { Tier } from '../../../actors/ports/gateway.js';
import { InputError } from '../../../domain/errors.js';
import type { History } from '../../runtime/history.js';
import type { AgentChoice } from '../../analysis/reader/roster.js';
import type { SurveyAnswer } from '../../analysis/reader/answers.js';
import { withoutPlaceholders } from '../../scenarios/placeholders.js';
import type { AgentQuestion } from './agentQuestion.js';
import type { InterviewExchange } from './prompt.js';
import { SurveySession, type SurveySessionOptions } from './session.js';
import { chooseAgents } from './survey.js';

/** The name of the survey under which interviews are stored. */
export const INTERVIEW = 'interview';

/**
 * Asks one agent open questions in turn, each with the earlier ones in view. To go on with an
 * interview, ask again with a longer list: the answers that are stored cost nothing.
 * It throws a `PauseError` at a spent budget or a lost server.
 */
export async function interview(
  history: History,
  who: AgentChoice,
  questions: readonly string[],
  options: SurveySessionOptions = {},
): Promise<SurveyAnswer[]> {
  if (questions.length === 0 || questions.some((text) => text.trim() === ''))
    throw new InputError('A question is empty. Give its words.');
  const texts = questions.map((text, at) => withoutPlaceholders(text, `Question ${at + 1}`));
  const session = await SurveySession.open(history, INTERVIEW, Tier.urgent, options);
  try {
    const { roster } = session;
    if (roster.followsRule(roster.idOf(who)))
      throw new InputError(
        `${roster.who(roster.idOf(who)).name} follows a rule, and no model plays it. Interview another player.`,
      );
    const [agent] = chooseAgents(session, [who]) as [number];
    const past = (await history.states([agent], session.step)).get(agent);
    const answers: SurveyAnswer[] = [];
    for (const text of texts) {
      const item = nextQuestion(agent, answers, text);
      answers.push((await session.known(item)) ?? (await session.ask(item, past)));
      options.onAnswer?.(answers.at(-1)!);
    }
    return answers;
  } finally {
    await session.close();
  }
}

/** The question that follows these answers in an interview. */
export function nextQuestion(
  agent: number,
  answers: readonly SurveyAnswer[],
  text: string,
): AgentQuestion {
  const earlier = answers.flatMap(({ text, answer }): InterviewExchange[] =>
    answer === null ? [] : [[text, String(answer)]],
  );
  return { agent, question: { id: `q${answers.length + 1}`, type: 'open', text }, earlier };
}
