import { z } from 'zod';
import { nameSchema, textSchema } from '../../../scenarios/textSchema.js';
import { pointSchema } from './map/schema.js';

export const placeSchema = nameSchema.describe('"Building", or "Building / room".');

const prose = z.string().trim();

export const personaSchema = z.strictObject({
  age: z.int().min(0).max(1000).optional(),
  traits: prose.optional().describe('Such as "patient, curious".'),
  background: prose.optional(),
  currently: prose.optional().describe('What is on their mind these days.'),
  routine: prose.optional().describe('Hours and habits, in prose.'),
});

export const residentSchema = z.strictObject({
  name: nameSchema,
  kind: z
    .enum(['generative', 'scripted', 'player'])
    .optional()
    .describe('A scripted resident needs no model, and a player does what its mail says.'),
  home: placeSchema.optional().describe('The room that they sleep in, or its building.'),
  at: z.union([pointSchema, placeSchema]).optional().describe('Where they start, if not in bed.'),
  ...personaSchema.shape,
  knows: z.array(placeSchema).optional().describe('The only places they go to, beside their home.'),
  memories: z.array(textSchema).optional(),
  contacts: z.array(nameSchema).optional().describe('Further residents whom they can text.'),
  lines: z.array(textSchema).optional().describe('What a scripted resident says, in turn.'),
});

export type WrittenResident = z.infer<typeof residentSchema>;
