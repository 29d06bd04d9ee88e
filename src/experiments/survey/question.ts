import { createRandom } from '../../../domain/random.js';

/** The answers that let a later question be asked: any of some values, or those within all limits. */
export type AnswerTest =
  | readonly (string | number)[]
  | {
      readonly min?: number;
      readonly max?: number;
      readonly above?: number;
      readonly below?: number;
      /** The answer holds none of these. */
      readonly not?: readonly (string | number)[];
    };

interface Choices {
  readonly choices: readonly string[];
  /** Choices that keep their places when the others are shuffled. */
  readonly pinned?: readonly string[];
}

export type SurveyQuestion = {
  readonly id: string;
  readonly text: string;
  /** Draws the order of the choices, or of a scale's ends. `reverse` keeps the choices in sequence. */
  readonly shuffle?: boolean | 'reverse';
  /** By the id of an earlier question. All must hold, or the question is skipped. */
  readonly if?: Readonly<Record<string, AnswerTest>>;
} & (
  | { readonly type: 'open' }
  | ({ readonly type: 'choice' } & Choices)
  /** From `min` to `max` of the choices. */
  | ({
      readonly type: 'multiple';
      readonly min: number;
      readonly max: number;
      /** Choices that can only be picked alone, such as "None of these". */
      readonly exclusive?: readonly string[];
    } & Choices)
  /** The first `max` of the choices, in order. */
  | ({ readonly type: 'ranking'; readonly max: number } & Choices)
  | { readonly type: 'number'; readonly min?: number; readonly max?: number }
  | {
      readonly type: 'scale';
      /** Whole numbers. */
      readonly min: number;
      readonly max: number;
      /** What the two ends mean. */
      readonly low?: string;
      readonly high?: string;
    }
);

export interface Survey {
  readonly name: string;
  readonly questions: readonly SurveyQuestion[];
}

/** The choices, or the two ends of a scale, as one agent is shown them. */
export type Order = readonly (string | number)[];

/** What a shuffle moves, in the order written. */
export function movableOf(question: SurveyQuestion): Order {
  if (question.type === 'scale') return [question.min, question.max];
  if (!('choices' in question)) return [];
  return question.choices.filter((choice) => !question.pinned?.includes(choice));
}

/**
 * The order depends on the run's seed, the agent and the question's id alone. So an agent gets the same
 * one in every condition and in each wave of a survey, and it drops out of their differences.
 */
export function orderOf(question: SurveyQuestion, seed: number, agent: number): Order | undefined {
  if (question.type === 'open' || question.type === 'number') return undefined;
  const movable = movableOf(question);
  const written = question.type === 'scale' ? movable : question.choices;
  if (!question.shuffle) return written;
  const random = createRandom(seed, 'order', agent, question.id);
  let drawn = [...movable];
  if (question.shuffle !== 'reverse') drawn = random.shuffle(drawn);
  else if (random.chance(0.5)) drawn.reverse();
  return written.map((item) => (movable.includes(item) ? drawn.shift()! : item));
}

/** Whether an answer has an exclusive choice beside another. */
export function contradictsItself(question: SurveyQuestion, answer: unknown): boolean {
  if (question.type !== 'multiple' || !Array.isArray(answer) || answer.length < 2) return false;
  return question.exclusive?.some((choice) => answer.includes(choice)) ?? false;
}

export function passes(
  test: AnswerTest,
  answer: string | number | readonly string[] | null,
): boolean {
  if (answer === null) return false;
  if ('length' in test) return [answer].flat().some((one) => test.includes(one));
  const { min = -Infinity, max = Infinity, above = -Infinity, below = Infinity, not = [] } = test;
  if ([answer].flat().some((one) => not.includes(one))) return false;
  if (typeof answer !== 'number') return not.length > 0;
  return answer >= min && answer <= max && answer > above && answer < below;
}
