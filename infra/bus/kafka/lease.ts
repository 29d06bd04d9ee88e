import type { Clock } from '../../../actors/ports/clock.js';

/**
 * The shards that a worker can be sure of. The group gives them away once it has heard nothing for
 * a session timeout, and cannot tell a frozen or cut-off worker so. The worker counts that time too.
 */
export class Lease {
  /** What the group last assigned, which it is asked to assign again. */
  assigned: ReadonlySet<number> = new Set();
  #memberId: string | undefined;
  #heardMs = 0;
  #untilMs = 0;
  #announced = false;
  #cancelTimer = (): void => {};

  constructor(
    private readonly clock: Clock,
    private readonly sessionTimeoutMs: number,
    private readonly onShards: (shards: ReadonlySet<number>) => void,
  ) {}

  joined(memberId: string, shards: ReadonlySet<number>): void {
    // Under a new name, it has been out of the group, and others may have run its agents since.
    if (memberId !== this.#memberId) this.#expire();
    this.#memberId = memberId;
    this.assigned = shards;
    this.#heardMs = this.clock.now();
    this.#extend();
    this.#announce();
  }

  /** An answer may be read late, so the lease is extended from the time of the previous answer. */
  beat(): void {
    const held = this.holds();
    this.#extend();
    this.#heardMs = this.clock.now();
    if (!held && this.#heardMs < this.#untilMs) this.#announce();
  }

  /** It checks the time itself, since a process that wakes may run other code before its timers. */
  holds(): boolean {
    if (this.clock.now() >= this.#untilMs) this.#expire();
    return this.#announced;
  }

  #expire(): void {
    if (!this.#announced) return;
    this.#announced = false;
    this.onShards(new Set());
  }

  close(): void {
    this.#cancelTimer();
  }

  #announce(): void {
    this.#announced = true;
    this.onShards(this.assigned);
  }

  #extend(): void {
    this.#untilMs = this.#heardMs + this.sessionTimeoutMs;
    this.#cancelTimer();
    this.#cancelTimer = this.clock.after(this.#untilMs - this.clock.now(), () => this.#expire());
  }
}
