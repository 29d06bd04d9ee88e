import type { Store } from '../../../actors/ports/store.js';
import type { Message, SentSettings, Usage } from '../../../domain/model.js';
import type { Elicit } from '../../../domain/probabilities/pose.js';

/** The collection of documents that holds a run's survey answers. */
export const ANSWERS = 'answers';

export const QUESTION_TYPES = ['open', 'choice', 'scale', 'multiple', 'ranking', 'number'] as const;

/** The limit of an open answer. */
export const OPEN_CHARACTERS = 600;

/** What one agent, as it was at `step`, answered to one question. */
export interface SurveyAnswer {
  readonly survey: string;
  /** The question's id. */
  readonly question: string;
  readonly type: (typeof QUESTION_TYPES)[number];
  /** The question's wording, with its placeholders filled in unless it was skipped. */
  readonly text: string;
  readonly agent: number;
  readonly name: string;
  readonly step: number;
  /** `null` where the model gave no valid answer. */
  readonly answer: string | number | readonly string[] | null;
  /** The choices, or the two ends of a scale, in the order shown. */
  readonly order?: readonly (string | number)[];
  /** Of a question that is asked several times with other levels of its factors. The first is 1. */
  readonly task?: number;
  /** The level that was drawn for each factor: one entry for a vignette, or one for each profile shown. */
  readonly profiles?: readonly Readonly<Record<string, string | number>>[];
  /** The factors in the order that the profiles listed them. */
  readonly factorOrder?: readonly string[];
  /** Where a shuffled row of a matrix was shown, if earlier rows were in view. The first is 1. */
  readonly rowPosition?: number;
  /** The words that were put in the question for each attribute and earlier answer. */
  readonly piped?: Readonly<Record<string, string>>;
  /** The words shown for each choice, where any is piped. `answer` and `order` have the choices as written. */
  readonly shownChoices?: Readonly<Record<string, string>>;
  /** How its probabilities were asked for. `answer` is then drawn from them. */
  readonly elicit?: Elicit;
  /** By choice or point of the scale, in the order written. They add up to 1. */
  readonly probabilities?: Readonly<Record<string, number>>;
  /** The probability of tokens that were no label, before `probabilities` were scaled to add up to 1. */
  readonly outsideLabels?: number;
  /** The question was not asked, so there was no call and is no answer. */
  readonly skipped?: true;
  /** Why it was skipped, unless that was for its `if`. */
  readonly skipReason?: string;
  /** It was copied from an ancestor of the run, at no cost. */
  readonly inherited?: true;
  readonly fallback: boolean;
  /** The server's reason, where it refused the prompt. */
  readonly refusal?: string;
  readonly messages: readonly Message[];
  /** The context, in tokens, that its briefing was cut to fit. */
  readonly cutTo?: number;
  /** How many of the oldest answers that it should remember did not fit in the context. */
  readonly forgotten?: number;
  readonly reply: string;
  /** A try reached the cap on its tokens. */
  readonly cutByTokenCap?: true;
  /** Of both tries, where there were two. */
  readonly usage: Usage;
  /** The model that answered, as its server names it. */
  readonly model?: string;
  /** What the last try was sent with. */
  readonly sent?: SentSettings;
}

export const skipReasonOf = ({
  skipped,
  skipReason = 'condition not met',
}: Pick<SurveyAnswer, 'skipped' | 'skipReason'>): string | undefined => skipped && skipReason;

/** An answer in the words that its agent was shown. */
export function shownAnswer({
  answer,
  shownChoices,
}: Pick<SurveyAnswer, 'answer' | 'shownChoices'>): SurveyAnswer['answer'] {
  if (!shownChoices || answer === null || typeof answer === 'number') return answer;
  const shown = (choice: string): string => shownChoices[choice] ?? choice;
  return typeof answer === 'string' ? shown(answer) : answer.map(shown);
}

/** What tells an answer from the others of its agent, in the address of a viewer's page. */
export type AnswerName = Pick<SurveyAnswer, 'survey' | 'question' | 'task'>;

/** All of a run's stored answers, in the order of their keys. */
export async function storedAnswers(store: Store, run: string): Promise<SurveyAnswer[]> {
  return (await store.documents(ANSWERS, run)).map(({ body }) => body as SurveyAnswer);
}
