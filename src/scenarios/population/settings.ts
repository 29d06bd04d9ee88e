import { z } from 'zod';
import { MAX_AGENTS } from '../../../infra/files/limits.js';
import { nameSchema, textSchema } from '../textSchema.js';

const columns = z.array(nameSchema);
const size = z.int().min(1).max(MAX_AGENTS);
const codes = z.record(z.string(), z.string().nullable());

const sampleSchema = z.strictObject({
  size: size.optional().describe('As many as the table has, unless given. `agents` replaces it.'),
  weight: nameSchema.optional().describe('The column of survey weights.'),
  strata: columns.optional().describe('Columns whose groups get their share of the sample.'),
  shares: z
    .union([z.literal('equal'), z.record(z.string(), z.number().min(0))])
    .optional()
    .describe("The share of each stratum, in place of the table's own."),
  seed: z.int().min(0).optional().describe("Fixes the draw. The run's seed, unless given."),
});

/** Values that stand for no answer: in all columns, or by column. */
export const missingSchema = z.union([
  z.array(z.string()),
  z.record(z.string(), z.array(z.string())),
]);

export const codebookSchema = z.record(
  z.string(),
  z.union([z.strictObject({ label: textSchema.optional(), codes: codes.optional() }), codes]),
);

/** The fields of any scenario that reads its people from a table. */
export const populationFields = {
  sample: z
    .union([size, sampleSchema])
    .optional()
    .describe('Draws people from the table at random: how many, or a design.'),
  template: textSchema
    .optional()
    .describe('Words the attributes for the model, such as "Votes {party}."'),
  hide: columns.optional().describe('Columns to keep from the model, beside ids and weights.'),
  show: columns.optional().describe('Columns to show the model as plain attributes.'),
  missing: missingSchema
    .optional()
    .describe('Further values that stand for no answer: in all columns, or by column.'),
  codebook: z
    .union([textSchema, codebookSchema])
    .optional()
    .describe('The words for the codes of each column, or the path of a file with them.'),
};

/** For `PreparedWorld.sample`. */
export const samplingOf = ({ sample }: PopulationSettings): { sample?: SampleDesign } =>
  typeof sample === 'object' ? { sample } : {};

export const populationSchema = z.strictObject(populationFields);

export type PopulationSettings = z.infer<typeof populationSchema>;
export type SampleDesign = z.infer<typeof sampleSchema>;
