import { InputError } from '../../domain/errors.js';
import { timeAt, type Calendar } from '../../domain/world.js';
import { parseMomentOnDay } from '../../infra/files/values.js';

/** A step, or a time on the world's clock. */
export type Moment = number | string;

/** A world's clock, as of some step. */
interface Present {
  readonly calendar?: Calendar;
  readonly step: number;
}

/** The first step that starts at or after a time. One with no date is on the present day. */
export function stepAt(time: string, { calendar, step }: Present, where: string): number {
  if (!calendar)
    throw new InputError(`${where}: this world has no clock. Give a step, not a time.`);
  const moment = parseMomentOnDay(time, timeAt(calendar, step), where);
  const waitMs = Date.parse(`${moment}Z`) - Date.parse(`${calendar.start}Z`);
  return Math.ceil(waitMs / 1000 / calendar.secondsPerStep);
}

/** The same, for a time that must not be past. */
export function futureStepAt(time: string, present: Present, where: string): number {
  const step = stepAt(time, present, where);
  if (step >= present.step) return step;
  const spell = (step: number): string => timeAt(present.calendar!, step).replace('T', ' ');
  throw new InputError(
    `${where}: ${spell(step)} is before step ${present.step}, which is at ${spell(present.step)}. ` +
      'Give a later time, with its date if it is on another day.',
  );
}

export const stepOf = (moment: Moment, present: Present, where: string): number =>
  typeof moment === 'string' ? futureStepAt(moment, present, where) : moment;
