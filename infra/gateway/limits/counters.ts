import type { Clock } from '../../../actors/ports/clock.js';

export type Amounts = Record<string, number>;

/**
 * Adds to named counters in one atomic step, and returns their new values. Nobody will use the
 * `expired` ones again, so they can be deleted, after the additions.
 */
export type Counters = (amounts: Amounts, expired: readonly string[]) => Promise<Amounts>;

/** A worker whose clock is behind still reads a counter for a while after it has expired here. */
const GRACE_MS = 60_000;

export function localCounters(initial: Amounts): Counters {
  const totals = new Map(Object.entries(initial));
  return (amounts, expired) => {
    const values: Amounts = {};
    for (const [name, amount] of Object.entries(amounts)) {
      values[name] = (totals.get(name) ?? 0) + amount;
      if (amount !== 0) totals.set(name, values[name]);
    }
    for (const name of expired) totals.delete(name);
    return Promise.resolve(values);
  };
}

/** Gathers changes to the counters, and sends them one batch at a time. */
export class CounterBatcher {
  #unsent: Amounts = {};
  readonly #expiresMs = new Map<string, number>();
  #last: Promise<unknown> = Promise.resolve();
  #next: Promise<Amounts> | undefined;

  constructor(
    private readonly counters: Counters,
    private readonly clock: Clock,
  ) {}

  /** Adding 0 asks for the counter's value. A counter of a stretch of time says when it expires. */
  add(name: string, amount: number, expiresMs?: number): void {
    if (expiresMs !== undefined) this.#expiresMs.set(name, expiresMs);
    this.#unsent[name] = (this.#unsent[name] ?? 0) + amount;
  }

  /** Gives the values of all counters added to just before. A failed batch joins the next. */
  send(): Promise<Amounts> {
    if (this.#next) return this.#next;
    this.#next = this.#last.then(async () => {
      const batch = this.#unsent;
      this.#unsent = {};
      this.#next = undefined;
      try {
        return Object.keys(batch).length > 0 ? await this.#apply(batch) : {};
      } catch (error) {
        for (const [name, amount] of Object.entries(batch)) this.add(name, amount);
        throw error;
      }
    });
    this.#last = this.#next.catch(() => {});
    return this.#next;
  }

  /** As `send`, for those who need no values and leave failures to the next batch. */
  flush(): Promise<unknown> {
    void this.send();
    return this.#last;
  }

  async #apply(batch: Amounts): Promise<Amounts> {
    const beforeMs = this.clock.now() - GRACE_MS;
    const expired = [...this.#expiresMs].flatMap(([name, atMs]) => (atMs < beforeMs ? name : []));
    const totals = await this.counters(batch, expired);
    for (const name of expired) this.#expiresMs.delete(name);
    return totals;
  }
}
