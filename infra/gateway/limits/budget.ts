import type { Clock } from '../../../actors/ports/clock.js';
import type { Amounts, CounterBatcher } from './counters.js';
import type { Charge, Reservation, Limit, LimitVerdict } from './limit.js';

const LEASE_MS = 30_000;
const RECHECK_MS = 500;
/** Sums of floats leave crumbs. */
const EPSILON = 1e-9;

/**
 * A cap on the counter `costUsd` or `tokens`, which holds what has been spent. Calls in flight are
 * counted apart, in one counter for each period of `LEASE_MS`. A worker enters its own in this
 * period and the next, and renews them while it lives, so those of a dead worker lapse.
 */
export class BudgetLimit implements Limit {
  #claims = 0;
  #reserved = 0;
  /** What this process has put in the counter of each period. */
  readonly #entered = new Map<number, number>();
  #stopRenewing: (() => void) | undefined;

  constructor(
    private readonly unit: keyof Charge,
    private readonly most: number,
    private readonly tally: CounterBatcher,
    private readonly clock: Clock,
  ) {}

  reserve(claims: readonly Reservation[], nowMs: number): void {
    this.#claims += claims.length;
    this.#reserved += this.#sum(claims);
    this.tally.add(this.unit, 0);
    this.#enter(nowMs);
  }

  checker(
    claims: readonly Reservation[],
    nowMs: number,
    totals: Amounts,
  ): (claim: Reservation) => LimitVerdict | undefined {
    const spent = totals[this.unit] ?? 0;
    const inFlight = totals[this.#counter(Math.floor(nowMs / LEASE_MS))] ?? 0;
    let promised = spent + inFlight - this.#sum(claims);
    return (claim) => {
      if (spent + claim[this.unit] > this.most + EPSILON)
        return { kind: 'pause', reason: this.#explain(spent, claim[this.unit]) };
      promised += claim[this.unit];
      // Calls in flight mostly use less than they claimed, so there may be room once they end.
      return promised > this.most + EPSILON ? { kind: 'wait', forMs: RECHECK_MS } : undefined;
    };
  }

  settle(claim: Reservation, used: Charge | undefined): void {
    this.#reserved = --this.#claims === 0 ? 0 : this.#reserved - claim[this.unit];
    if (used) this.tally.add(this.unit, used[this.unit]);
    this.#enter(this.clock.now());
  }

  #enter(nowMs: number): void {
    const current = Math.floor(nowMs / LEASE_MS);
    for (const period of this.#entered.keys()) if (period < current) this.#entered.delete(period);
    for (const period of [current, current + 1]) {
      const change = this.#reserved - (this.#entered.get(period) ?? 0);
      this.tally.add(this.#counter(period), change, (period + 1) * LEASE_MS);
      this.#entered.set(period, this.#reserved);
    }
    if (this.#claims > 0) {
      this.#stopRenewing ??= this.clock.after(LEASE_MS / 3, this.#renew);
    } else {
      this.#stopRenewing?.();
      this.#stopRenewing = undefined;
    }
  }

  readonly #renew = (): void => {
    this.#stopRenewing = undefined;
    this.#enter(this.clock.now());
    void this.tally.flush().then(this.clock.hold());
  };

  #counter(period: number): string {
    return `inFlight.${this.unit}.${period}`;
  }

  #sum(claims: readonly Reservation[]): number {
    return claims.reduce((sum, claim) => sum + claim[this.unit], 0);
  }

  #explain(spent: number, next: number): string {
    const inDollars = this.unit === 'costUsd';
    const show = (amount: number): string =>
      inDollars ? `$${Number(amount.toPrecision(4))}` : `${amount.toLocaleString('en')} tokens`;
    return (
      `The budget of ${show(this.most)} is used up: the run has spent ${show(spent)}, and the next call may take ${show(next)}. ` +
      `Resume with a higher ${inDollars ? '--budget' : '--budget-tokens'}.`
    );
  }
}
