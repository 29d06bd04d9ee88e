import type { Order, Report, SchedulerLink } from '../../../actors/ports/bus.js';

/** The scheduler's link, through which the transport can pause the run. */
export class PausableLink implements SchedulerLink {
  #receive: ((reports: readonly Report[]) => void) | undefined;
  #pauseReason: string | undefined;

  constructor(private readonly link: SchedulerLink) {}

  send(order: Order): void {
    const reason = this.#pauseReason;
    if (reason === undefined || order.type !== 'release') return this.link.send(order);
    const { agent, step, band } = order;
    const report = { type: 'stalled', agent, step, band, status: 'paused', reason } as const;
    setImmediate(() => this.#receive?.([report]));
  }

  listen(receive: (reports: readonly Report[]) => void): void {
    this.#receive = receive;
    this.link.listen(receive);
  }

  /** Pauses the run, by answering the next release in its agent's place. */
  pause(reason: string): void {
    this.#pauseReason ??= reason;
  }
}
