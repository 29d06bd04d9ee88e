import { hasTrait, type LogEvent } from '../../../domain/events.js';

/** Each session of a run has a clock of its own. This joins them into one that starts at 0. */
export interface RunClock {
  /** What to add to a time of the current session. */
  readonly offsetMs: number;
  readonly elapsedMs: number;
}

export const UNSTARTED: RunClock = { offsetMs: 0, elapsedMs: 0 };

/** Only the scheduler's own events move it, so it reads the same whichever others are read. */
export function timeOf(clock: RunClock, event: LogEvent): RunClock {
  if (event.kind === 'opened') return { ...clock, offsetMs: clock.elapsedMs - event.atMs };
  if (!hasTrait(event, 'timed')) return clock;
  return { ...clock, elapsedMs: event.atMs + clock.offsetMs };
}
