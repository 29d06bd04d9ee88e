import { z } from 'zod';
import { QUESTION_TYPES } from '../../analysis/reader/answers.js';

export const MAX_QUESTIONS = 1000;
const MAX_CHOICES = 200;
const MAX_PROFILES = 10;
const MAX_TASKS = 100;

const text = z.string().trim().min(1);
const bound = z.number().optional();
const comparison = z.strictObject({
  min: bound,
  max: bound,
  above: bound,
  below: bound,
  not: z.array(text).min(1).optional(),
});

const elicit = z.enum(['choice', 'distribution', 'probabilities']).optional();
const answerTest = z.union([z.array(text).min(1), comparison]);

export const questionSchema = z.strictObject({
  id: text.max(100).optional(),
  type: z.enum(QUESTION_TYPES).optional(),
  text,
  choices: z.array(text).max(MAX_CHOICES).optional(),
  pinned: z.array(text).optional(),
  exclusive: z.array(text).optional(),
  shuffle: z.union([z.boolean(), z.literal('reverse')]).optional(),
  elicit,
  min: z.number().optional(),
  max: z.number().optional(),
  low: text.optional(),
  high: text.optional(),
  if: z.record(z.string(), answerTest).optional(),
  stop: answerTest.optional(),
  remember: z.boolean().optional(),
  factors: z.record(text.max(100), z.array(text).max(MAX_CHOICES)).optional(),
  profiles: z.int().min(1).max(MAX_PROFILES).optional(),
  tasks: z.int().min(1).max(MAX_TASKS).optional(),
  rows: z.union([z.array(text), z.record(text.max(100), text)]).optional(),
  shuffleRows: z.boolean().optional(),
});

export const questionsSchema = z.array(questionSchema).min(1).max(MAX_QUESTIONS);

/** What a survey sets for each question that does not say. */
export const defaultsSchema = z.object({
  shuffle: z.boolean().optional(),
  remember: z.boolean().optional(),
  elicit,
});

export const surveySchema = z.union([
  questionsSchema,
  z.strictObject({
    name: text.max(100).optional(),
    ...defaultsSchema.shape,
    questions: questionsSchema,
  }),
]);

export type WrittenQuestion = z.infer<typeof questionSchema>;
export type SurveyDefaults = z.infer<typeof defaultsSchema>;

/** Text may be given as a number, as it may in a file. */
type Given<Value> = Value extends object
  ? { readonly [Key in keyof Value]: Given<Value[Key]> }
  : string extends Value
    ? string | number
    : Value;

/** A survey as a program gives it, with the fields of a file. */
export interface GivenSurvey extends SurveyDefaults {
  readonly name: string;
  readonly questions: readonly Given<WrittenQuestion>[];
}
