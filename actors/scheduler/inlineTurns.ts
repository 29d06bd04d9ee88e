import type { Order, Release, Report, SchedulerLink } from '../ports/bus.js';
import type { Clock } from '../ports/clock.js';

/** So many turns run in one task. Replies, timers and signals are handled between tasks. */
const TURNS_PER_TASK = 128;

/** What came of some releases. */
export interface TakenTurns {
  readonly reports: readonly Report[];
  /** How many turns were decided at once. */
  readonly decided: number;
  /** Whether some turn was not. It goes on as an actor, and reports over the bus. */
  readonly someWait: boolean;
}

/** Starts turns in the scheduler's own call stack, so that one which returns no promise needs no message. */
export class InlineTurns {
  #orders: Order[] = [];
  #next = 0;
  /** It starts at 0, so that whoever starts a run can hold or steer it before the first turn. */
  #turnsLeft = 0;
  #isStopped = false;
  #cancelTask: (() => void) | undefined;

  /** `wake` asks for `take` to be called. */
  constructor(
    private readonly link: SchedulerLink,
    private readonly deliverNow: (release: Release) => readonly Report[],
    private readonly clock: Clock,
    private readonly wake: () => void,
  ) {}

  get isEmpty(): boolean {
    return this.#next === this.#orders.length;
  }

  /** It takes every kind of order, so that none overtakes a release. */
  send(order: Order): void {
    if (this.#isStopped) return;
    this.#orders.push(order);
    this.#requestTask();
  }

  /** Hands out orders, until this task has run its share of turns. Gives nothing if it handed out none. */
  take(): TakenTurns | undefined {
    if (this.isEmpty || this.#turnsLeft === 0) return undefined;
    const taken = { reports: [] as Report[], decided: 0, someWait: false };
    while (!this.isEmpty && this.#turnsLeft > 0) {
      const order = this.#orders[this.#next++]!;
      if (order.type !== 'release') {
        this.link.send(order);
        continue;
      }
      this.#turnsLeft--;
      const reports = this.deliverNow(order);
      taken.reports.push(...reports);
      if (reports.at(-1)?.type === 'commit') taken.decided++;
      else taken.someWait = true;
    }
    if (this.isEmpty) this.#clear();
    return taken;
  }

  stop(): void {
    this.#isStopped = true;
    this.#clear();
    this.#cancelTask?.();
  }

  #clear(): void {
    this.#orders = [];
    this.#next = 0;
  }

  #requestTask(): void {
    if (this.#cancelTask) return;
    const releaseClock = this.clock.hold();
    const task = setImmediate(() => {
      this.#cancelTask = undefined;
      this.#turnsLeft = TURNS_PER_TASK;
      if (!this.isEmpty) this.wake();
      if (!this.isEmpty) this.#requestTask();
      releaseClock();
    });
    this.#cancelTask = () => {
      clearImmediate(task);
      releaseClock();
    };
  }
}
