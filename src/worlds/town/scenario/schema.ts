import { nameSchema, textSchema, z, type Scenario } from 'metropolis';
import { MAX_AGENTS } from '../../../../infra/files/limits.js';
import { mapSchema } from './map/schema.js';
import { residentSchema } from './residentSchema.js';

const MAX_PERCEPTION = 64;

/** What residents perceive, unless a scenario or an imported persona says otherwise. */
export const PERCEPTION = { vision: 4, attention: 3, retention: 5 } as const;

const perception = (field: keyof typeof PERCEPTION, min: number) =>
  z.int().min(min).max(MAX_PERCEPTION).default(PERCEPTION[field]);

const news = z.strictObject({
  text: textSchema,
  knownBy: z.array(nameSchema).describe('The residents who know it at the start.'),
});

const minutes = (min: number) => z.int().min(min).max(1440);

export const phonesSchema = z.strictObject({
  delayMinutes: minutes(1).default(5).describe('How long a text takes to arrive.'),
  everyMinutes: minutes(10)
    .default(180)
    .describe('How often a resident thinks of texting with no news to pass on.'),
  newContacts: z
    .boolean()
    .default(true)
    .describe('Whether residents who talk can text each other afterwards.'),
});

export const townFields = z.object({
  start: nameSchema.optional().describe('A date and time, such as 2031-05-16 07:00.'),
  secondsPerStep: z.int().min(1).max(3600).default(10),
  language: nameSchema.default('English').describe('What residents think and speak in.'),
  vision: perception('vision', 1).describe('How many tiles a resident sees.'),
  attention: perception('attention', 1).describe('How many of the nearest people they attend to.'),
  retention: perception('retention', 0).describe('How many of their latest sights are no news.'),
  map: z
    .union([textSchema, mapSchema])
    .optional()
    .describe('A map, or the path of a map file, Tiled JSON or a maze. Generated, unless given.'),
  private: z.array(nameSchema).optional().describe('Buildings that only their dwellers know.'),
  residents: z
    .union([textSchema, z.array(residentSchema).min(1).max(MAX_AGENTS)])
    .describe('A list, or the path of a CSV, Excel, Parquet, SPSS, Stata, JSON or YAML file.'),
  phones: z.union([z.boolean(), phonesSchema]).optional().describe('Lets residents text.'),
  history: textSchema.optional().describe('A CSV file of names and further seed memories.'),
  news: z
    .record(z.string(), news)
    .optional()
    .describe('Seed memories, by label, that further districts get no copy of.'),
});

export type TownScenario = Scenario<typeof townFields>;
