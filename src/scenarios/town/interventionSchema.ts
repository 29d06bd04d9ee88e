import { z } from 'zod';
import { nameSchema, textSchema as text } from '../textSchema.js';
import { personaSchema, placeSchema, residentSchema } from './residentSchema.js';

const entry = <Verb extends string, Shape extends z.ZodRawShape>(verb: Verb, shape: Shape) =>
  z.strictObject({
    do: z.literal(verb),
    step: z
      .int()
      .min(0)
      .max(2 ** 31 - 1)
      .optional(),
    time: nameSchema.optional().describe('A time of day, or a date and time, in place of a step.'),
    ...shape,
  });

const who = z.array(nameSchema).min(1).describe('A name, or a list of names.');
const json = z.unknown().nonoptional();
const at = z.tuple([z.number(), z.number()]).describe('[x, y].');
const rectangle = z.tuple([z.number(), z.number(), z.number().positive(), z.number().positive()]);

const townEntries = [
  entry('plant-memory', { who, text, importance: z.int().min(1).max(10).optional() }),
  entry('change-trait', { who, ...personaSchema.shape }),
  entry('change-object', { object: nameSchema, place: placeSchema.optional(), state: text }),
  entry('announce', { text, place: placeSchema.optional().describe('Everywhere, unless given.') }),
  entry('add-resident', residentSchema.shape),
] as const;

export const interventionSchema = z.discriminatedUnion('do', [
  ...townEntries,
  entry('remove-resident', { who }),
  entry('tell', {
    message: json,
    who: who.optional(),
    within: z.array(rectangle).min(1).optional().describe('Rectangles [x, y, width, height].'),
  }),
  entry('edit', { at, thing: json }),
  entry('join', {
    name: nameSchema,
    at,
    kind: nameSchema.optional(),
    face: json.optional(),
    profile: json.optional(),
  }),
  entry('leave', { who }),
]);

export const interventionsSchema = z.array(interventionSchema).max(100_000);

export const interventionFileSchema = z
  .union([interventionsSchema, z.strictObject({ interventions: interventionsSchema })])
  .meta({ title: 'Metropolis interventions' });

export type InterventionEntry = z.infer<typeof interventionSchema>;
export type TownEntry = z.infer<(typeof townEntries)[number]>;
