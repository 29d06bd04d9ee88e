import type { Clock } from '../../actors/ports/clock.js';
import { messageOf } from '../../domain/errors.js';
import type { CounterBatcher } from './limits/counters.js';
import type { Charge, Limit, LimitVerdict } from './limits/limit.js';
import { backoffMs, FaultStreak } from './retry.js';
import type { QueuedCall } from './queuedCall.js';

/** Asks the budgets and the limits of a minute which calls may be sent. */
export class Admission {
  readonly #faults = new FaultStreak();

  constructor(
    private readonly limits: readonly Limit[],
    private readonly tally: CounterBatcher,
    private readonly clock: Clock,
    private readonly patienceMs: number,
  ) {}

  /** Gives each ticket a claim, which must be settled, and a verdict unless it may go. */
  async reserve(tickets: readonly QueuedCall[]): Promise<(LimitVerdict | undefined)[]> {
    const madeMs = this.clock.now();
    const claims = tickets.map(
      (ticket) => (ticket.reservation = { ...ticket.maxCharge(), madeMs }),
    );
    for (const limit of this.limits) limit.reserve(claims, madeMs);
    try {
      const totals = await this.tally.send();
      this.#faults.reset();
      const judges = this.limits.map((limit) => limit.checker(claims, madeMs, totals));
      return claims.map((claim) => {
        const verdicts = judges.map((judge) => judge(claim));
        return verdicts.find((verdict) => verdict?.kind === 'pause') ?? verdicts.find(Boolean);
      });
    } catch (error) {
      const reason = `The budget and limits cannot be checked: ${messageOf(error)}. Resume when the store is back.`;
      const verdict: LimitVerdict = this.#faults.shouldGiveUp(this.patienceMs, this.clock.now())
        ? { kind: 'pause', reason }
        : { kind: 'wait', forMs: backoffMs(this.#faults.count, this.patienceMs) };
      return claims.map(() => verdict);
    }
  }

  settle(ticket: QueuedCall, used?: Charge): void {
    if (!ticket.reservation) return;
    for (const limit of this.limits) limit.settle(ticket.reservation, used);
    ticket.reservation = undefined;
    void this.tally.flush().then(this.clock.hold());
  }
}
