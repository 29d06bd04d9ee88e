import { z, type ZodType } from 'zod';
import { formatTime, readTime } from '../clock.js';
import type { Category, TimeSpan } from '../state.js';
import { boundedText } from '../../../../../domain/prompts/schemas.js';
import type { ResidentTurn } from '../residentTurn.js';

/* How plans are asked for and noted. */

export const CATEGORIES = 'meal, work, chores, leisure or social';

/** Servers that can are held to `HH:MM`. From the others, any usual spelling is read. */
export const timeSchema = z
  .string()
  .meta({ pattern: '^([01][0-9]|2[0-3]):[0-5][0-9]$' })
  .refine((text) => readTime(text) !== undefined, 'a time was not written as HH:MM')
  .transform((text) => readTime(text)!);

type ActivityFields = {
  activity: ZodType<string>;
  category: ZodType<Exclude<Category, 'sleep'>>;
  building: ZodType<string>;
};

const FIXED_FIELDS = {
  activity: boundedText(70),
  category: z.enum(['meal', 'work', 'chores', 'leisure', 'social']),
};

export const activityFields = (buildings: readonly string[]): ActivityFields => ({
  ...FIXED_FIELDS,
  building: z.enum(buildings),
});

/** Writes the note of a plan. */
export function notePlan(
  self: ResidentTurn,
  level: 'day' | 'part',
  spans: readonly (TimeSpan & { readonly activity: string })[],
  causes: readonly string[],
): string {
  const items = spans.map(({ start, end, activity }) => ({
    start: formatTime(start),
    minutes: end - start,
    activity,
  }));
  const text = items.map(({ start, activity }) => `${start} ${activity}`).join('; ');
  return self.note('plan', text, { level, items }, causes);
}
