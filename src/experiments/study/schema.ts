import { z } from 'zod';
import { MODES } from '../../../domain/events.js';
import { modelSettingsSchema } from '../../../infra/gateway/settings.js';
import { assignmentSchema } from '../../scenarios/assignment.js';
import { missingSchema } from '../../scenarios/population/settings.js';
import { whereSchema } from '../../scenarios/targets.js';
import { defaultsSchema, questionsSchema } from '../survey/schema.js';
import { unreadSchema } from '../../../infra/files/documents/unread.js';
import { humansSchema } from './people/schema.js';

export const MAX_RUNS = 10_000;

const text = z.string().trim().min(1);
const name = text.max(60);
const step = z
  .int()
  .min(0)
  .max(2 ** 31 - 1);
const settings = z.record(z.string(), z.unknown());

const condition = z.strictObject({
  name,
  set: settings.optional(),
  /** A list or a path. Which verbs the list may hold depends on the world. */
  interventions: unreadSchema.optional(),
});

const survey = z.strictObject({
  name: name.optional(),
  questions: z.union([text, questionsSchema]),
  step: step.optional(),
  time: text.optional(),
  agents: z.array(text).min(1).nullish(),
  where: whereSchema.nullish(),
  ...defaultsSchema.shape,
  since: name.optional(),
});

const analysis = z.strictObject({
  primary: text.optional(),
  subgroups: z.array(text).max(20).optional(),
  weight: text.optional(),
  correction: z.enum(['holm', 'fdr', 'none']).optional(),
  humans: humansSchema.optional(),
  missing: missingSchema.optional(),
});

export const studySchema = z.strictObject({
  name: name.optional(),
  question: text.optional(),
  scenario: text.optional(),
  population: text.optional(),
  steps: step.min(1).optional(),
  set: settings.optional(),
  /** Only a study of a population may leave them out. */
  seeds: z.union([z.int().min(1).max(MAX_RUNS), z.array(step).min(1).max(MAX_RUNS)]).optional(),
  conditions: z.array(condition).min(1).max(MAX_RUNS).optional(),
  grid: z.record(z.string(), z.array(z.unknown()).min(1)).optional(),
  wordings: z.record(z.string(), z.record(z.string().min(1), z.string()).nullable()).optional(),
  assign: assignmentSchema.optional(),
  analysis: analysis.optional(),
  /** Which measures the list may hold depends on the world. */
  measures: unreadSchema.optional(),
  surveys: z.array(survey).max(100).optional(),
  models: modelSettingsSchema.optional(),
  mode: z.enum(MODES).optional(),
  sideBySide: z.int().min(1).max(1000).optional(),
  forks: z.boolean().optional(),
});

export type WrittenStudy = z.infer<typeof studySchema>;
export type WrittenSurvey = z.infer<typeof survey>;
