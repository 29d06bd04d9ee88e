import { z } from 'zod';
import { MAX_AGENTS } from '../../infra/files/limits.js';
import { modelSettingsSchema } from '../../infra/gateway/settings.js';
import { interventionsSchema } from './interventions.js';
import { nameSchema, stepSchema, textSchema } from './textSchema.js';

/** What the scenarios of all shipped worlds have. Each gives `steps` its own default. */
export const scenarioFields = {
  $schema: z.string().optional(),
  name: nameSchema.optional().describe("The file's name, unless given."),
  steps: stepSchema.min(1),
  seed: z.int().min(0).optional(),
  agents: z.int().min(1).max(MAX_AGENTS).optional(),
  models: modelSettingsSchema.optional(),
  interventions: z
    .union([textSchema, interventionsSchema])
    .optional()
    .describe('A list, or the path of a file that holds one.'),
};
