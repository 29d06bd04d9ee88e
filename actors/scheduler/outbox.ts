import { toEntry, type LogEntry, type Head, type LogEvent } from '../../domain/events.js';
import type { RunState } from '../../domain/state/runState.js';
import { CallTotals } from '../../domain/state/callTotals.js';
import type { Order } from '../ports/bus.js';
import type { Clock } from '../ports/clock.js';
import { RUN_STATE, type Snapshot } from '../ports/store.js';

/** What one transaction stores, and what may happen once it has. */
export interface Transaction {
  readonly events: LogEvent[];
  readonly entries: LogEntry[];
  readonly snapshots: Snapshot[];
  readonly orders: Order[];
  /** They are called whether or not it could be stored. */
  readonly callbacks: ((stored: boolean) => void)[];
}

const emptyTransaction = (): Transaction => ({
  events: [],
  entries: [],
  snapshots: [],
  orders: [],
  callbacks: [],
});

/** Events between snapshots. One costs about an event for each agent, so more agents widen the gap. */
const SNAPSHOT_GAP = { events: 20_000, eventsPerAgent: 50 };
/** A run that stops is likely to be resumed, so it gets a snapshot sooner. */
const CLOSING_GAP_SHARE = 0.1;

/**
 * Collects events while the last transaction is being stored. Orders wait here with them, so that
 * nothing is released on the strength of a commit that is not stored.
 */
export class Outbox {
  readonly totals = new CallTotals();
  #transaction = emptyTransaction();
  /** The latest transaction with orders, until they have been sent. */
  #unsent: Transaction | undefined;

  constructor(
    private readonly state: RunState,
    private readonly clock: Clock,
    public head: Head,
    /** Where the state's stored snapshot stands. */
    private snapshotSeq: number,
  ) {}

  get isEmpty(): boolean {
    const { entries, orders, callbacks } = this.#transaction;
    return entries.length + orders.length + callbacks.length === 0;
  }

  /** Whether an order or a callback waits for what has gathered. */
  get isAwaited(): boolean {
    return this.#transaction.callbacks.length > 0;
  }

  log(event: LogEvent): void {
    this.state.apply(event);
    this.logApplied(event);
  }

  /** Logs an event whose effect the state has already. */
  logApplied(event: LogEvent): void {
    const entry = toEntry(event, this.head);
    this.head = entry;
    this.totals.count(event);
    this.#transaction.events.push(event);
    this.#transaction.entries.push(entry);
  }

  keep(snapshot: Snapshot): void {
    const { snapshots } = this.#transaction;
    const older = snapshots.findIndex(({ owner }) => owner === snapshot.owner);
    snapshots[older < 0 ? snapshots.length : older] = snapshot;
  }

  send(order: Order): void {
    const transaction = this.#transaction;
    transaction.orders.push(order);
    if (this.#unsent === transaction) return;
    this.#unsent = transaction;
    transaction.callbacks.push(this.clock.hold(), () => {
      if (this.#unsent === transaction) this.#unsent = undefined;
    });
  }

  /** Calls back once the orders so far have gone out, or have been given up. */
  afterSending(callback: () => void): void {
    if (this.#unsent) this.#unsent.callbacks.push(callback);
    else callback();
  }

  afterStoring(callback: (stored: boolean) => void): void {
    this.#transaction.callbacks.push(callback, this.clock.hold());
  }

  /** Gives up what has gathered, and with it every hold on the clock, which other runs may share. */
  abandon(): void {
    for (const callback of this.#transaction.callbacks) callback(false);
    this.#transaction = emptyTransaction();
  }

  take(): Transaction {
    const share = this.#transaction.events.at(-1)?.kind === 'closed' ? CLOSING_GAP_SHARE : 1;
    const { events, eventsPerAgent } = SNAPSHOT_GAP;
    const gap = share * Math.max(events, eventsPerAgent * this.state.agents.length);
    if (this.head.seq - this.snapshotSeq >= gap) {
      this.snapshotSeq = this.head.seq;
      const body = JSON.stringify(this.state.snapshot());
      this.keep({ owner: RUN_STATE, mark: this.head.seq, body });
    }
    const transaction = this.#transaction;
    this.#transaction = emptyTransaction();
    return transaction;
  }
}
