import { MetropolisError } from '../../domain/errors.js';
import { toEntry, type LogEntry, type Head, type LogEvent } from '../../domain/events.js';
import type { RunState } from '../../domain/state/runState.js';
import { CallTotals } from '../../domain/state/callTotals.js';
import type { Order } from '../ports/bus.js';
import type { Clock } from '../ports/clock.js';
import type { LogTail } from '../ports/logTail.js';
import { RUN_STATE, type Snapshot } from '../ports/store.js';

/** It is called whether or not the transaction could be stored. */
type Callback = (stored: boolean) => void;

/** What one transaction stores, and what may happen once it has. */
export class Transaction {
  readonly events: LogEvent[] = [];
  readonly entries: LogEntry[] = [];
  /** By owner. */
  readonly snapshots = new Map<number, Snapshot>();
  readonly orders: Order[] = [];
  readonly callbacks: Callback[] = [];
  characters = 0;
  /** Present while something waits for it. */
  releaseClock: (() => void) | undefined;
  /** Shared by the calls that wait for it. */
  stored: Promise<void> | undefined;
}

/** The fold of a stored log. */
export interface FoldedLog {
  readonly state: RunState;
  readonly head: Head;
  /** Where the state's stored snapshot stands. */
  readonly snapshotSeq: number;
}

/** Events between snapshots. One costs about an event for each agent, so more agents widen the gap. */
const SNAPSHOT_GAP = { events: 20_000, eventsPerAgent: 50 };
/** A run that stops is likely to be resumed, so it gets a snapshot sooner. */
const CLOSING_GAP_SHARE = 0.1;
/** How long events gather while nothing waits for them. */
const GROUP_COMMIT_MS = 20;
/** With so much gathered, a run that is ahead of its store releases nothing more until that is stored. */
export const MAX_GATHERED_CHARACTERS = 2 ** 20;

const lostStoreError = (): Error => new MetropolisError('The run has lost its store.');

/**
 * Gathers events into transactions, and keeps back whatever must not happen on the strength of a
 * commit that is not stored: orders to other processes, and through `LogTail` all model calls.
 */
export class Outbox implements LogTail {
  readonly totals = new CallTotals();
  head: Head;
  /** If this is set, orders go to it at once, and do not wait for the store. */
  sendAhead: ((order: Order) => void) | undefined;
  readonly #state: RunState;
  #snapshotSeq: number;
  #storedSeq: number;
  #gathering = new Transaction();
  #storing: Transaction | undefined;
  /** The transaction on which the latest order rests, until it is stored. */
  #ordered: Transaction | undefined;
  #endGathering: (() => void) | undefined;
  #isAbandoned = false;

  constructor(
    { state, head, snapshotSeq }: FoldedLog,
    private readonly clock: Clock,
  ) {
    this.#state = state;
    this.head = head;
    this.#storedSeq = head.seq;
    this.#snapshotSeq = snapshotSeq;
  }

  get lastSeq(): number {
    return this.head.seq;
  }

  get isEmpty(): boolean {
    return this.#gathering.entries.length === 0 && !this.#gathering.releaseClock;
  }

  get isTooFarAhead(): boolean {
    return this.sendAhead !== undefined && this.#gathering.characters >= MAX_GATHERED_CHARACTERS;
  }

  log(event: LogEvent): void {
    this.#state.apply(event);
    this.logApplied(event);
  }

  /** Logs an event whose effect the state has already. */
  logApplied(event: LogEvent): void {
    const entry = toEntry(event, this.head);
    this.head = entry;
    this.totals.count(event);
    const transaction = this.#gathering;
    transaction.events.push(event);
    transaction.entries.push(entry);
    transaction.characters += entry.body.length;
  }

  keep(snapshot: Snapshot): void {
    this.#gathering.snapshots.set(snapshot.owner, snapshot);
    this.#gathering.characters += snapshot.body.length;
  }

  send(order: Order): void {
    this.#ordered = this.#gathering;
    if (this.sendAhead) return this.sendAhead(order);
    this.#gathering.orders.push(order);
    this.#await(this.#gathering);
  }

  /** Has what has gathered stored as soon as can be, and before any modelled time passes. */
  flush(): void {
    if (!this.isEmpty) this.#await(this.#gathering);
  }

  whenStored(seq: number): Promise<void> | undefined {
    if (seq <= this.#storedSeq) return undefined;
    const transaction = this.#transactionOf(seq);
    return (transaction.stored ??= new Promise((resolve, reject) =>
      this.#await(transaction, (stored) => (stored ? resolve() : reject(lostStoreError()))),
    ));
  }

  /** Flushes, and calls back once all so far is stored or given up. */
  afterStoring(callback: Callback): void {
    this.#await(this.#gathering, callback);
  }

  /** Likewise for what the orders so far rest on. */
  afterStoringOrders(callback: () => void): void {
    if (this.#ordered) this.#await(this.#ordered, callback);
    else callback();
  }

  /** Calls back once the events so far are stored, and never if they are lost. It asks for no flush. */
  onceStored(callback: () => void): void {
    if (this.lastSeq === this.#storedSeq) callback();
    else this.#transactionOf(this.lastSeq).callbacks.push((stored) => stored && callback());
  }

  /** Resolves when the next transaction should start. Gives nothing if that is now. */
  whenDue(): Promise<void> | undefined {
    if (this.isEmpty || this.#gathering.releaseClock) return undefined;
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, GROUP_COMMIT_MS);
      this.#endGathering = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }

  /** Gives what has gathered. Follow it with `settle`, before the next is taken. */
  take(): Transaction {
    const transaction = this.#gathering;
    const share = transaction.events.at(-1)?.kind === 'closed' ? CLOSING_GAP_SHARE : 1;
    const { events, eventsPerAgent } = SNAPSHOT_GAP;
    const gap = share * Math.max(events, eventsPerAgent * this.#state.agents.length);
    if (transaction.entries.length > 0 && this.head.seq - this.#snapshotSeq >= gap) {
      this.#snapshotSeq = this.head.seq;
      const body = JSON.stringify(this.#state.snapshot());
      this.keep({ owner: RUN_STATE, mark: this.head.seq, body });
    }
    this.#gathering = new Transaction();
    return (this.#storing = transaction);
  }

  /** Lets go of all that waits for a transaction that was taken. */
  settle(transaction: Transaction, stored: boolean): void {
    this.#storing = undefined;
    if (this.#ordered === transaction) this.#ordered = undefined;
    if (stored) this.#storedSeq = transaction.entries.at(-1)?.seq ?? this.#storedSeq;
    else this.abandon();
    callBack(transaction, stored);
  }

  /** Gives up what has gathered, and with it every hold on the clock, which other runs may share. */
  abandon(): void {
    this.#isAbandoned = true;
    const transaction = this.#gathering;
    this.#gathering = new Transaction();
    this.#endGathering?.();
    callBack(transaction, false);
  }

  get isAbandoned(): boolean {
    return this.#isAbandoned;
  }

  /** Of an event that is not stored. */
  #transactionOf(seq: number): Transaction {
    const storing = this.#storing;
    return storing && seq <= (storing.entries.at(-1)?.seq ?? 0) ? storing : this.#gathering;
  }

  #await(transaction: Transaction, callback?: Callback): void {
    if (this.#isAbandoned) return callback?.(false);
    if (callback) transaction.callbacks.push(callback);
    if (transaction.releaseClock) return;
    transaction.releaseClock = this.clock.hold();
    if (transaction === this.#gathering) this.#endGathering?.();
  }
}

function callBack({ callbacks, releaseClock }: Transaction, stored: boolean): void {
  for (const callback of callbacks) callback(stored);
  releaseClock?.();
}
