/** Fewer faults than this are never given up on, however long they took. */
const MIN_FAULTS = 3;

/** A server that asks for fewer calls is alive, so it is waited for this many times as long. */
export const BUSY_PATIENCE_FACTOR = 10;

/** Faults with no success between them. */
export class FaultStreak {
  count = 0;
  #sinceMs = 0;

  /** Counts a fault, and tells whether it is time to give up. */
  shouldGiveUp(patienceMs: number, nowMs: number): boolean {
    if (this.count++ === 0) this.#sinceMs = nowMs;
    return this.count >= MIN_FAULTS && nowMs - this.#sinceMs >= patienceMs;
  }

  reset(): void {
    this.count = 0;
  }
}

/** Doubles with each fault, up to an eighth of the patience. Jitter keeps workers out of step. */
export function backoffMs(faults: number, patienceMs: number): number {
  return Math.min(250 * 2 ** (faults - 1), patienceMs / 8) * (1 - Math.random() / 4);
}
