import type { History } from '../runtime/history.js';

/** A step, or a time on the world's clock. */
export type Moment = number | string;

/** A time with no date is on the first day of the run. */
export async function stepOf(moment: Moment, { started }: History, flag: string): Promise<number> {
  if (typeof moment !== 'string') return moment;
  const { futureStepAt } = await import('../scenarios/stepAt.js');
  return futureStepAt(moment, started, flag);
}
