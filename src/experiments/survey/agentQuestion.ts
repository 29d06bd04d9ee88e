import type { SurveyAnswer } from '../../analysis/reader/answers.js';
import type { InterviewExchange } from './prompt.js';
import type { Order, ShownQuestion } from './question.js';

/** One question for one agent. */
export interface AgentQuestion {
  readonly agent: number;
  /** In the words that this agent is shown. */
  readonly question: ShownQuestion;
  readonly earlier?: readonly InterviewExchange[];
  readonly skipped?: true;
  /** How the question was fitted to this agent. It is stored with the answer, and is part of its key. */
  readonly details?: Pick<
    SurveyAnswer,
    'task' | 'profiles' | 'factorOrder' | 'rowPosition' | 'shownChoices' | 'skipReason'
  >;
  readonly piped?: SurveyAnswer['piped'];
}

/** An order of the choices as they were shown, with each as it is written. */
export function writtenOrder(order: Order, shownChoices: SurveyAnswer['shownChoices']): Order {
  return shownChoices ? order.map((one) => writtenChoice(String(one), shownChoices)) : order;
}

const writtenChoice = (shown: string, shownChoices: Readonly<Record<string, string>>): string =>
  Object.keys(shownChoices).find((written) => shownChoices[written] === shown) ?? shown;

/** A piped choice is stored as it is written, so that all respondents' answers can be counted together. */
export function withWrittenChoices(given: SurveyAnswer): SurveyAnswer {
  const { answer, probabilities, shownChoices } = given;
  if (!shownChoices || answer === null || typeof answer === 'number') return given;
  const written = (shown: string): string => writtenChoice(shown, shownChoices);
  return {
    ...given,
    answer: typeof answer === 'string' ? written(answer) : answer.map(written),
    ...(probabilities && {
      probabilities: Object.fromEntries(
        Object.entries(probabilities).map(([shown, chance]) => [written(shown), chance]),
      ),
    }),
  };
}
