import { InvalidArgumentError } from 'commander';
import type { History } from '../runtime/history.js';
import { wholeNumber } from './command.js';

/** A step, or a time on the world's clock. */
export type Moment = number | string;

export function parseMoment(text: string): Moment {
  if (/^\d+$/.test(text)) return wholeNumber(0)(text);
  if (/\d(:\d|\s*[ap]\.?m)/i.test(text)) return text;
  throw new InvalidArgumentError('Give a step such as 180, or a time such as 07:30.');
}

/** A time with no date is on the first day of the run. */
export async function stepOf(moment: Moment, { started }: History, flag: string): Promise<number> {
  if (typeof moment === 'number') return moment;
  const { futureStepAt } = await import('../scenarios/stepAt.js');
  return futureStepAt(moment, started, flag);
}
