import { z, type ZodType } from 'zod';
import { estimateTokens } from '../../../domain/model.js';
import type { PosedChoices } from '../../../domain/probabilities/pose.js';
import { boundedText } from '../../../domain/prompts/schemas.js';
import type { Random } from '../../../domain/random.js';
import { oneLine } from '../../../domain/text.js';
import { OPEN_CHARACTERS, type SurveyAnswer } from '../../analysis/reader/answers.js';
import { poseQuestion } from './elicit/prompt.js';
import {
  contradictsItself,
  type Order,
  type ShownQuestion,
  type SurveyQuestion,
} from './question.js';

/** A question as a model gets it. */
export type QuestionPrompt = {
  readonly content: string;
  readonly maxTokens: number;
  /** The offline model's answer, where one drawn from the schema would seldom be valid. */
  readonly improvise?: (random: Random) => SurveyAnswer['answer'];
} & (
  | {
      /** Built on demand, since a stored answer is found by the content alone. */
      readonly schema: () => ZodType<{ answer: SurveyAnswer['answer'] }>;
      readonly posed?: undefined;
    }
  /** It asks for the probability of each choice. */
  | { readonly posed: PosedChoices }
);

type QuestionOf<Type> = Extract<SurveyQuestion, { type: Type }>;

const OPEN_TOKENS = 240;
/** Room for the braces and the key round an answer. */
const FRAME_TOKENS = 24;

const contentOf = (question: ShownQuestion, task: string, ...more: string[]): string =>
  [
    oneLine(question.text),
    ...(question.profileLines ?? []),
    ...more,
    `Answer as yourself. ${task}`,
  ].join('\n');

const listOf = (choices: readonly string[]): string =>
  `Choices: ${choices.map((choice) => JSON.stringify(choice)).join(', ')}`;

export function promptOf(question: ShownQuestion, order?: Order): QuestionPrompt {
  if (question.elicit) {
    const posed = poseQuestion(question, question.elicit, order);
    const { maxTokens } = posed.request;
    return { content: contentOf(question, posed.task, posed.list), maxTokens, posed };
  }
  switch (question.type) {
    case 'open':
      return {
        content: contentOf(
          question,
          'Use one to three sentences, and say so if you do not know. Reply as JSON: {"answer": "..."}',
        ),
        schema: () => z.object({ answer: boundedText(OPEN_CHARACTERS) }),
        maxTokens: OPEN_TOKENS,
      };
    case 'choice': {
      const choices = (order as string[] | undefined) ?? question.choices;
      const task = 'Pick one of the choices, and copy it exactly. Reply as JSON: {"answer": "..."}';
      return {
        content: contentOf(question, task, listOf(choices)),
        schema: () => z.object({ answer: z.enum(choices) }),
        maxTokens: FRAME_TOKENS + 2 * Math.max(...choices.map(estimateTokens)),
      };
    }
    case 'multiple':
    case 'ranking':
      return listPrompt(question, (order as string[] | undefined) ?? question.choices);
    case 'number':
      return numberPrompt(question);
    case 'scale':
      return scalePrompt(question, order?.[0] === question.max);
  }
}

function listPrompt(
  question: QuestionOf<'multiple' | 'ranking'>,
  shown: readonly string[],
): QuestionPrompt {
  const { type, max, choices } = question;
  const min = type === 'ranking' ? max : question.min;
  let task = `Pick all the choices that apply: ${min === max ? `exactly ${max}` : `from ${min} to ${max}`}.`;
  if (type === 'ranking')
    task = `Rank ${max < choices.length ? `your top ${max} of` : 'all'} the choices, from first to last, each once.`;
  const exclusive = type === 'multiple' ? (question.exclusive ?? []) : [];
  const alone = `${exclusive.map((choice) => JSON.stringify(choice)).join(' or ')} can only be picked alone`;
  if (type === 'multiple' && question.namesExclusive) task += ` ${alone}.`;
  const isExclusive = (choice: string): boolean => exclusive.includes(choice);
  const schema = (): ZodType<string[]> =>
    z
      .array(z.enum(shown))
      .min(exclusive.length > 0 ? Math.min(min, 1) : min)
      .max(max)
      .refine((picks) => picks.length >= min || picks.some(isExclusive), `pick at least ${min}`)
      .refine((picks) => !contradictsItself(question, picks), alone)
      .refine((picks) => new Set(picks).size === picks.length, 'a choice was given twice')
      .transform((picks) =>
        type === 'ranking' ? picks : choices.filter((choice) => picks.includes(choice)),
      );
  return {
    content: contentOf(
      question,
      `${task} Copy them exactly. Reply as JSON: {"answer": ["...", "..."]}`,
      listOf(shown),
    ),
    schema: () => z.object({ answer: schema() }),
    maxTokens: shown.reduce((sum, choice) => sum + 2 * estimateTokens(choice) + 4, FRAME_TOKENS),
    improvise(random) {
      const picks = random.shuffle(shown).slice(0, random.integer(min, max));
      if (!contradictsItself(question, picks)) return picks;
      const others = picks.filter((choice) => !isExclusive(choice));
      return others.length >= Math.max(min, 1) ? others : picks.filter(isExclusive).slice(0, 1);
    },
  };
}

function numberPrompt(question: QuestionOf<'number'>): QuestionPrompt {
  const { min, max } = question;
  const limits = [min !== undefined && `at least ${min}`, max !== undefined && `at most ${max}`];
  const range = limits.filter(Boolean).join(' and ');
  const task = `Give one number${range && `, ${range}`}, with no unit. Reply as JSON: {"answer": NUMBER}`;
  const atLeast = min === undefined ? z.number() : z.number().min(min);
  const low = min ?? Math.min(0, (max ?? 100) - 100);
  return {
    content: contentOf(question, task),
    schema: () => z.object({ answer: max === undefined ? atLeast : atLeast.max(max) }),
    maxTokens: FRAME_TOKENS,
    improvise: (random) => low + (random.integer(0, 20) / 20) * ((max ?? low + 100) - low),
  };
}

/** A reversed scale is listed from its high end. Its numbers mean the same. */
function scalePrompt(question: QuestionOf<'scale'>, isReversed: boolean): QuestionPrompt {
  const { min, max, low, high } = question;
  const end = (value: number, meaning = ''): string =>
    meaning ? `${value} (${oneLine(meaning)})` : `${value}`;
  const ends = [end(min, low), end(max, high)];
  const points = Array.from({ length: max - min + 1 }, (_, at) => min + at);
  if (isReversed) for (const list of [ends, points]) list.reverse();
  return {
    content: contentOf(
      question,
      'Give a whole number on the scale. Reply as JSON: {"answer": NUMBER}',
      `Scale: from ${ends.join(' to ')}`,
    ),
    // Servers enforce a list of values more widely than a range.
    schema: () =>
      z.object({ answer: z.preprocess((answer) => pointOf(question, answer), z.literal(points)) }),
    maxTokens: FRAME_TOKENS,
  };
}

/** Reads `Splendid`, `splendid (5)` and `4 out of 5` as the point that they name. */
function pointOf({ min, max, low, high }: QuestionOf<'scale'>, answer: unknown): unknown {
  if (typeof answer !== 'string') return answer;
  const [, point, top] = /^\s*(-?\d+) ?(?:\/|out of) ?(\d+)\.?\s*$/i.exec(answer) ?? [];
  if (Number(top) === max) return Number(point);
  const fold = (text: string): string => text.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, '');
  const ends = [[min, low] as const, [max, high] as const].filter(
    ([value, label]) => label && [label, `${label}${value}`].map(fold).includes(fold(answer)),
  );
  return ends.length === 1 && fold(answer) !== '' ? ends[0]![0] : answer;
}
