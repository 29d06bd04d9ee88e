import type { Clock } from '../../actors/ports/clock.js';
import { messageOf } from '../../domain/errors.js';
import type { CounterBatcher } from './limits/counters.js';
import type { Charge, Limit, LimitVerdict } from './limits/limit.js';
import { backoffMs, FaultStreak } from './retry.js';
import type { QueuedCall } from './queuedCall.js';

/** Decides which calls the budgets and rate limits allow. */
export class Admission {
  readonly #faults = new FaultStreak();

  constructor(
    private readonly limits: readonly Limit[],
    private readonly counters: CounterBatcher,
    private readonly clock: Clock,
    private readonly patienceMs: number,
  ) {}

  /** Makes a reservation for each call, which must be settled. A call with no verdict may go. */
  async reserve(calls: readonly QueuedCall[]): Promise<(LimitVerdict | undefined)[]> {
    const madeMs = this.clock.now();
    const reservations = calls.map((queued) => {
      const estimate = queued.meter.estimate(queued.call.request, queued.estimatedInputTokens);
      queued.reservation = { ...estimate, madeMs };
      return queued.reservation;
    });
    for (const limit of this.limits) limit.reserve(reservations, madeMs);
    try {
      const totals = await this.counters.send();
      this.#faults.reset();
      const checks = this.limits.map((limit) => limit.checker(reservations, madeMs, totals));
      return reservations.map((reservation) => {
        const verdicts = checks.map((check) => check(reservation));
        return verdicts.find((verdict) => verdict?.kind === 'pause') ?? verdicts.find(Boolean);
      });
    } catch (error) {
      const reason = `The budget and limits cannot be checked: ${messageOf(error)}. Resume when the store is back.`;
      const verdict: LimitVerdict = this.#faults.shouldGiveUp(this.patienceMs, this.clock.now())
        ? { kind: 'pause', reason }
        : { kind: 'wait', forMs: backoffMs(this.#faults.count, this.patienceMs) };
      return reservations.map(() => verdict);
    }
  }

  settle(call: QueuedCall, used?: Charge): void {
    if (!call.reservation) return;
    for (const limit of this.limits) limit.settle(call.reservation, used);
    call.reservation = undefined;
    void this.counters.flush().then(this.clock.hold());
  }
}
