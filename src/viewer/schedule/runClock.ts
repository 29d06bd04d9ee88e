import type { LogEvent } from '../../../domain/events.js';

/** Each session of a run has a clock of its own. This lays them end to end, from 0. */
export interface RunClock {
  /** What to add to a time of the current session. */
  readonly offsetMs: number;
  readonly elapsedMs: number;
}

export const UNSTARTED: RunClock = { offsetMs: 0, elapsedMs: 0 };

/** Only the scheduler's own events move it, so it reads the same whichever others are read. */
export function timeOf(watch: RunClock, event: LogEvent): RunClock {
  if (event.kind === 'opened') return { ...watch, offsetMs: watch.elapsedMs - event.atMs };
  if (event.kind !== 'scheduled' && event.kind !== 'closed') return watch;
  return { ...watch, elapsedMs: event.atMs + watch.offsetMs };
}
