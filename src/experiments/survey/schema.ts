import { z } from 'zod';
import { QUESTION_TYPES } from '../../analysis/reader/answers.js';

export const MAX_QUESTIONS = 1000;
const MAX_CHOICES = 200;

const text = z.string().trim().min(1);
const bound = z.number().optional();
const comparison = z.strictObject({
  min: bound,
  max: bound,
  above: bound,
  below: bound,
  not: z.array(text).min(1).optional(),
});

export const questionSchema = z.strictObject({
  id: text.max(100).optional(),
  type: z.enum(QUESTION_TYPES).optional(),
  text,
  choices: z.array(text).max(MAX_CHOICES).optional(),
  pinned: z.array(text).optional(),
  exclusive: z.array(text).optional(),
  shuffle: z.union([z.boolean(), z.literal('reverse')]).optional(),
  min: z.number().optional(),
  max: z.number().optional(),
  low: text.optional(),
  high: text.optional(),
  if: z.record(z.string(), z.union([z.array(text).min(1), comparison])).optional(),
});

export const questionsSchema = z.array(questionSchema).min(1).max(MAX_QUESTIONS);

export const surveySchema = z.union([
  questionsSchema,
  z.strictObject({
    name: text.max(100).optional(),
    shuffle: z.boolean().optional(),
    questions: questionsSchema,
  }),
]);

export type WrittenQuestion = z.infer<typeof questionSchema>;
