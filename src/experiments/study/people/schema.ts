import { z } from 'zod';
import { whereSchema } from '../../../scenarios/targets.js';

const text = z.string().trim().min(1);
const codes = z.record(z.string(), text);

const settings = z.strictObject({
  table: text.describe("The path of a table of people's answers. It may be the agents' own."),
  id: text.optional().describe("The column that joins its rows to those of the agents' table."),
  columns: z
    .record(z.string(), z.union([text, z.record(z.string(), text)]))
    .optional()
    .describe("By question: its column's heading, or a heading for each of its choices."),
  codes: z
    .union([codes, z.record(z.string(), codes)])
    .optional()
    .describe('The answer that each code stands for: in all columns of choices, or by column.'),
  arms: z
    .record(text, whereSchema)
    .optional()
    .describe('For an experiment: the name of each arm, and the rows that were in it.'),
  control: text.optional().describe('The untreated arm, unless its name or the study says so.'),
  random: z
    .union([z.boolean(), whereSchema])
    .optional()
    .describe('Those who answered, or these rows, are a random part of the table.'),
});

export const humansSchema = z.union([text, settings]);

export type HumanSettings = z.infer<typeof settings>;
