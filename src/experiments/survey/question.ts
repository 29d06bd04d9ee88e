import { z, type ZodType } from 'zod';
import { estimateTokens } from '../../../domain/model.js';
import { boundedText } from '../../../domain/prompts/schemas.js';
import { oneLine } from '../../../domain/text.js';

export type SurveyQuestion = { readonly id: string; readonly text: string } & (
  | { readonly type: 'open' }
  | { readonly type: 'choice'; readonly choices: readonly string[] }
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

/** A question as a model gets it. */
export interface QuestionPrompt {
  readonly content: string;
  readonly schema: ZodType<{ answer: string | number }>;
  readonly maxTokens: number;
}

const OPEN_CHARACTERS = 600;
const OPEN_TOKENS = 240;
/** Room for the braces and the key round an answer. */
const FRAME_TOKENS = 24;

export function promptOf(question: SurveyQuestion): QuestionPrompt {
  const contentOf = (task: string, ...more: string[]): string =>
    [oneLine(question.text), ...more, `Answer as yourself. ${task}`].join('\n');
  switch (question.type) {
    case 'open':
      return {
        content: contentOf(
          'Use one to three sentences, and say so if you do not know. Reply as JSON: {"answer": "..."}',
        ),
        schema: z.object({ answer: boundedText(OPEN_CHARACTERS) }),
        maxTokens: OPEN_TOKENS,
      };
    case 'choice': {
      const { choices } = question;
      return {
        content: contentOf(
          'Pick one of the choices, and copy it exactly. Reply as JSON: {"answer": "..."}',
          `Choices: ${choices.map((choice) => JSON.stringify(choice)).join(', ')}`,
        ),
        schema: z.object({ answer: z.enum(choices) }),
        maxTokens: FRAME_TOKENS + 2 * Math.max(...choices.map(estimateTokens)),
      };
    }
    case 'scale': {
      const { min, max, low, high } = question;
      const end = (value: number, meaning = ''): string =>
        meaning ? `${value} (${oneLine(meaning)})` : `${value}`;
      return {
        content: contentOf(
          'Give a whole number on the scale. Reply as JSON: {"answer": NUMBER}',
          `Scale: from ${end(min, low)} to ${end(max, high)}`,
        ),
        // Servers enforce a list of values more widely than a range.
        schema: z.object({
          answer: z.literal(Array.from({ length: max - min + 1 }, (_, at) => min + at)),
        }),
        maxTokens: FRAME_TOKENS,
      };
    }
  }
}
