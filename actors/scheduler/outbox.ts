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

/** A snapshot costs about as much as an event an agent, and a fold of these many takes a moment. */
const SNAPSHOT_GAP = { events: 20_000, eventsPerAgent: 50 };
/** A run that is put down is likely to be taken up again, so it gets a snapshot sooner. */
const CLOSING_GAP_SHARE = 0.1;

/**
 * Collects events while the last transaction is being stored. Orders wait here with them, so that
 * nothing is released on the strength of a commit that is not stored.
 */
export class Outbox {
  readonly totals = new CallTotals();
  #load = emptyTransaction();

  constructor(
    private readonly ledger: RunState,
    private readonly clock: Clock,
    public head: Head,
    /** Where the ledger's stored snapshot stands. */
    private snapshotSeq: number,
  ) {}

  get isEmpty(): boolean {
    const { entries, orders, callbacks } = this.#load;
    return entries.length + orders.length + callbacks.length === 0;
  }

  log(event: LogEvent): void {
    this.ledger.apply(event);
    this.logApplied(event);
  }

  /** Logs an event whose effect the ledger has already. */
  logApplied(event: LogEvent): void {
    const entry = toEntry(event, this.head);
    this.head = entry;
    this.totals.count(event);
    this.#load.events.push(event);
    this.#load.entries.push(entry);
  }

  keep(snapshot: Snapshot): void {
    const { snapshots } = this.#load;
    const older = snapshots.findIndex(({ owner }) => owner === snapshot.owner);
    snapshots[older < 0 ? snapshots.length : older] = snapshot;
  }

  send(order: Order): void {
    if (this.#load.orders.push(order) === 1) this.#load.callbacks.push(this.clock.hold());
  }

  afterStoring(callback: (stored: boolean) => void): void {
    this.#load.callbacks.push(callback, this.clock.hold());
  }

  /** Gives up what has gathered, and with it every hold on the clock, which other runs may share. */
  abandon(): void {
    for (const callback of this.#load.callbacks) callback(false);
    this.#load = emptyTransaction();
  }

  take(): Transaction {
    const share = this.#load.events.at(-1)?.kind === 'closed' ? CLOSING_GAP_SHARE : 1;
    const { events, eventsPerAgent } = SNAPSHOT_GAP;
    const gap = share * Math.max(events, eventsPerAgent * this.ledger.agents.length);
    if (this.head.seq - this.snapshotSeq >= gap) {
      this.snapshotSeq = this.head.seq;
      this.keep({
        owner: RUN_STATE,
        mark: this.head.seq,
        body: JSON.stringify(this.ledger.snapshot()),
      });
    }
    const load = this.#load;
    this.#load = emptyTransaction();
    return load;
  }
}
