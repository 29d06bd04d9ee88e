import type { LogEvent } from '../../domain/events.js';
import { quantile } from './quantile.js';

export interface RoundTrips {
  readonly count: number;
  readonly medianMs: number;
  readonly p99Ms: number;
}

/** Times each cluster from the decision to release it until its commit is stored. */
export class Stopwatch {
  readonly #releasedMs = new Map<number, number>();
  readonly #tripsMs: number[] = [];

  stored(events: readonly LogEvent[], nowMs: number): void {
    for (const event of events) {
      if (event.kind !== 'scheduled') continue;
      for (const [verb, , first] of event.moves) {
        if (verb === 'release') this.#releasedMs.set(first!, event.atMs);
        if (verb === 'commit') this.#tripsMs.push(nowMs - this.#releasedMs.get(first!)!);
      }
    }
  }

  roundTrips(): RoundTrips {
    const at = (share: number): number => Math.round(10 * quantile(this.#tripsMs, share)) / 10;
    return { count: this.#tripsMs.length, medianMs: at(0.5), p99Ms: at(0.99) };
  }
}
