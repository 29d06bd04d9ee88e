import type { Amounts, CounterBatcher } from './counters.js';
import type { Charge, Reservation, Limit, LimitCheck } from './limit.js';

const BUCKET_MS = 5000;
/** The bucket under way and a whole minute before it, so that no minute is ever over the limit. */
const BUCKETS = 60_000 / BUCKET_MS + 1;

const bucketAt = (atMs: number): number => Math.floor(atMs / BUCKET_MS);

/** It includes the next bucket, which a worker with a later clock may have begun. */
const windowAt = (nowMs: number): number[] =>
  Array.from({ length: BUCKETS + 1 }, (_, age) => bucketAt(nowMs) + 1 - age);

/** A cap on requests or tokens in any minute, with a counter for each bucket of time. */
export class RateLimit implements Limit {
  constructor(
    private readonly name: string,
    private readonly perMinute: number,
    private readonly weigh: (charge: Charge) => number,
    private readonly counters: CounterBatcher,
  ) {}

  reserve(reservations: readonly Reservation[], nowMs: number): void {
    for (const bucket of windowAt(nowMs)) this.#add(bucket, 0);
    this.#add(bucketAt(nowMs), this.#sum(reservations));
  }

  checker(reservations: readonly Reservation[], nowMs: number, totals: Amounts): LimitCheck {
    let used = -this.#sum(reservations);
    for (const bucket of windowAt(nowMs)) used += totals[this.#counter(bucket)] ?? 0;
    return (reservation) => {
      // A call that is larger than the limit gets a minute to itself.
      const alone = used <= 0;
      used += this.weigh(reservation);
      if (alone || used <= this.perMinute) return undefined;
      return { kind: 'wait', forMs: BUCKET_MS - (nowMs % BUCKET_MS) };
    };
  }

  settle(reservation: Reservation, used: Charge | undefined): void {
    const change = (used ? this.weigh(used) : 0) - this.weigh(reservation);
    if (change !== 0) this.#add(bucketAt(reservation.madeMs), change);
  }

  #add(bucket: number, amount: number): void {
    this.counters.add(this.#counter(bucket), amount, (bucket + BUCKETS) * BUCKET_MS);
  }

  #counter(bucket: number): string {
    return `${this.name}.${bucket}`;
  }

  #sum(reservations: readonly Reservation[]): number {
    return reservations.reduce((sum, reservation) => sum + this.weigh(reservation), 0);
  }
}
