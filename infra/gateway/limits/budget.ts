import type { Clock } from '../../../actors/ports/clock.js';
import type { Amounts, CounterBatcher } from './counters.js';
import type { Charge, Reservation, Limit, LimitCheck } from './limit.js';

const LEASE_MS = 30_000;
const RECHECK_MS = 500;
/** Allows for rounding errors in sums. */
const EPSILON = 1e-9;

/**
 * A cap on the counter `costUsd` or `tokens`, which holds what has been spent. Calls in flight are
 * counted apart, in one counter for each period of `LEASE_MS`. A worker records its own in this
 * period and the next, and renews them while it lives, so those of a dead worker expire.
 */
export class BudgetLimit implements Limit {
  #reservations = 0;
  #reserved = 0;
  /** What this process has put in the counter of each period. */
  readonly #recorded = new Map<number, number>();
  #stopRenewing: (() => void) | undefined;

  constructor(
    private readonly unit: keyof Charge,
    private readonly max: number,
    private readonly counters: CounterBatcher,
    private readonly clock: Clock,
  ) {}

  reserve(reservations: readonly Reservation[], nowMs: number): void {
    this.#reservations += reservations.length;
    this.#reserved += this.#sum(reservations);
    this.counters.add(this.unit, 0);
    this.#record(nowMs);
  }

  checker(reservations: readonly Reservation[], nowMs: number, totals: Amounts): LimitCheck {
    const spent = totals[this.unit] ?? 0;
    const inFlight = totals[this.#counter(Math.floor(nowMs / LEASE_MS))] ?? 0;
    let ahead = inFlight - this.#sum(reservations);
    return (reservation) => {
      if (spent + reservation[this.unit] > this.max + EPSILON)
        return { kind: 'pause', reason: this.#explain(spent, reservation[this.unit]) };
      // A call that runs alone can pass the budget by one call at most, so it needs no margin.
      const alone = ahead <= EPSILON;
      ahead += this.#sum([reservation]);
      // Calls in flight mostly use less than they reserved, so there may be room once they end.
      const fits = alone || spent + ahead <= this.max + EPSILON;
      return fits ? undefined : { kind: 'wait', forMs: RECHECK_MS };
    };
  }

  settle(reservation: Reservation, used: Charge | undefined): void {
    this.#reservations--;
    this.#reserved = this.#reservations === 0 ? 0 : this.#reserved - this.#sum([reservation]);
    if (used) this.counters.add(this.unit, used[this.unit]);
    this.#record(this.clock.now());
  }

  #record(nowMs: number): void {
    const current = Math.floor(nowMs / LEASE_MS);
    for (const period of this.#recorded.keys()) if (period < current) this.#recorded.delete(period);
    for (const period of [current, current + 1]) {
      const change = this.#reserved - (this.#recorded.get(period) ?? 0);
      this.counters.add(this.#counter(period), change, (period + 1) * LEASE_MS);
      this.#recorded.set(period, this.#reserved);
    }
    if (this.#reservations > 0) {
      this.#stopRenewing ??= this.clock.after(LEASE_MS / 3, this.#renew);
    } else {
      this.#stopRenewing?.();
      this.#stopRenewing = undefined;
    }
  }

  readonly #renew = (): void => {
    this.#stopRenewing = undefined;
    this.#record(this.clock.now());
    void this.counters.flush().then(this.clock.hold());
  };

  #counter(period: number): string {
    return `inFlight.${this.unit}.${period}`;
  }

  #sum(reservations: readonly Reservation[]): number {
    return reservations.reduce((sum, each) => sum + each[this.unit] + each.margin[this.unit], 0);
  }

  #explain(spent: number, next: number): string {
    const inDollars = this.unit === 'costUsd';
    const show = (amount: number): string =>
      inDollars ? `$${Number(amount.toPrecision(4))}` : `${amount.toLocaleString('en')} tokens`;
    return (
      `The budget of ${show(this.max)} is used up: the run has spent ${show(spent)}, and the next call may take ${show(next)}. ` +
      `Resume with a higher ${inDollars ? '--budget' : '--budget-tokens'}.`
    );
  }
}
