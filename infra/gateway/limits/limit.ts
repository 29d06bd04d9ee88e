import type { Amounts } from './counters.js';

export interface Charge {
  readonly costUsd: number;
  readonly tokens: number;
}

/** The most that one attempt is expected to use. */
export interface Reservation extends Charge {
  readonly madeMs: number;
}

export type LimitVerdict =
  | { readonly kind: 'wait'; readonly forMs: number }
  | { readonly kind: 'pause'; readonly reason: string };

/**
 * A limit that holds across processes. Claims are booked first and judged afterwards, by totals
 * that include them, so that two workers can never both take the last of something.
 */
export interface Limit {
  reserve(claims: readonly Reservation[], nowMs: number): void;
  /** Returns a judge for the booked claims, to be asked in order. No verdict lets one go. */
  checker(
    claims: readonly Reservation[],
    nowMs: number,
    totals: Amounts,
  ): (claim: Reservation) => LimitVerdict | undefined;
  /** Replaces a claim by what was used, which is absent if the call was never sent. */
  settle(claim: Reservation, used: Charge | undefined): void;
}
