import TinyQueue from 'tinyqueue';
import type { Clock } from '../../actors/ports/clock.js';

interface Timer {
  readonly dueMs: number;
  readonly order: number;
  /** Absent once cancelled. */
  callback: (() => void) | undefined;
}

/**
 * A clock that jumps from one timer to the next. The timers of an instant fire together, in the
 * order set. One set with no delay fires once the promises of the instant have run.
 */
export function createVirtualClock(): Clock {
  const timers = new TinyQueue<Timer>([], (a, b) => a.dueMs - b.dueMs || a.order - b.order);
  let nowMs = 0;
  let timersSet = 0;
  let holds = 0;
  let awake = false;

  function wake(): void {
    if (awake || holds > 0 || timers.length === 0) return;
    awake = true;
    setImmediate(advance);
  }

  function advance(): void {
    awake = false;
    if (holds > 0) return;
    while (timers.length > 0 && !timers.peek()!.callback) timers.pop();
    nowMs = timers.peek()?.dueMs ?? nowMs;
    const setBefore = timersSet;
    while (timers.peek()?.dueMs === nowMs && timers.peek()!.order < setBefore)
      timers.pop()!.callback?.();
    wake();
  }

  return {
    kind: 'virtual',
    now: () => nowMs,
    after(delayMs, callback) {
      // Whole microseconds, so that rounding errors do not split an instant.
      const dueMs = Math.max(nowMs, Math.round((nowMs + delayMs) * 1000) / 1000);
      const timer: Timer = { dueMs, order: timersSet++, callback };
      timers.push(timer);
      wake();
      return () => {
        timer.callback = undefined;
      };
    },
    hold() {
      let held = true;
      holds++;
      return () => {
        if (!held) return;
        held = false;
        holds--;
        wake();
      };
    },
  };
}
