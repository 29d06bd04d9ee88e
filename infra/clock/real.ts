import type { Clock } from '../../actors/ports/clock.js';

/** Node fires a timer at once if its delay is longer than this. */
const MAX_DELAY_MS = 2 ** 31 - 1;

/** Wall time that never runs backwards. */
export const realClock: Clock = {
  kind: 'real',
  now: () => performance.timeOrigin + performance.now(),
  after(delayMs, callback) {
    if (delayMs <= 0) {
      const immediate = setImmediate(callback);
      return () => clearImmediate(immediate);
    }
    const timer = setTimeout(callback, Math.min(delayMs, MAX_DELAY_MS));
    return () => clearTimeout(timer);
  },
  hold: () => () => {},
};
