/* eslint-disable @typescript-eslint/explicit-module-boundary-types -- Zod infers the schemas. */
import { z } from 'zod';
import type { Intervention } from '../../domain/intervention.js';
import type { InterventionEntry } from './interventions.js';
import { whereSchema } from './targets.js';
import { nameSchema, stepSchema } from './textSchema.js';

/** What a kind of world adds to the general interventions. */
export interface WorldInterventions {
  /** What messages call a member, such as `resident`. */
  readonly noun: string;
  /**
   * Gets every entry, in the order of steps, with `where` turned into the checked names in `who`.
   * It returns nothing for an entry that keeps its general meaning.
   */
  resolve(entry: InterventionEntry, step: number, where: string): Intervention[] | undefined;
}

/** The schema of an entry with `do: VERB`. */
export const entry = <Verb extends string, Shape extends z.ZodRawShape>(verb: Verb, shape: Shape) =>
  z.strictObject({
    do: z.literal(verb),
    step: stepSchema.min(0).optional(),
    time: nameSchema.optional().describe('A time of day, or a date and time, in place of a step.'),
    ...shape,
  });

/**
 * A field that narrows an entry down. Left blank, it is kept as `null` for `resolveInterventions` to
 * refuse, since reading it as left out would send the entry to everyone.
 */
export const narrowing = <Schema extends z.ZodType>(
  schema: Schema,
): z.ZodOptional<z.ZodNullable<Schema>> => schema.nullable().optional();

export const who = z.array(nameSchema).min(1).describe('A name, or a list of names.');

/** The fields of an entry that is for everyone unless it says otherwise. */
export const audience = { who: narrowing(who), where: narrowing(whereSchema) };

/** As `entry`, for one that must say whom it is for. It reaches `resolve` with `who` filled in. */
export const targeted = <Verb extends string, Shape extends z.ZodRawShape>(
  verb: Verb,
  shape: Shape,
) =>
  entry(verb, { ...audience, ...shape }).refine(
    (written) => 'who' in written || 'where' in written,
    { path: ['who'], message: 'Give names under "who", or attributes under "where"' },
  );
