import type { RunRecord } from '../../../actors/ports/store.js';
import { EMPTY_LOG, type LogEntry, type Head, type LogEvent } from '../../../domain/events.js';
import { hashText } from '../../../domain/hash.js';
import type { FlagFault, FaultLocation } from '../audit/findings.js';

/** Tamper evidence for one run's own log, whose entries it takes in order. */
export class HashChainCheck {
  #last: Head = EMPTY_LOG;

  constructor(
    private readonly run: Pick<RunRecord, 'head' | 'deleted'>,
    private readonly flag: FlagFault,
  ) {}

  /** Checks the entry's number and hash. */
  link(entry: Head & { readonly body: string }, where: FaultLocation = { seq: entry.seq }): void {
    if (entry.seq === this.#last.seq + 1) {
      if (hashText(this.#last.hash + entry.body) !== entry.hash) {
        const cause = 'It was edited, or it does not follow the event that it was logged after.';
        this.flag('chain', where, `Event ${entry.seq} does not match its hash. ${cause}`);
      }
    } else if (!this.run.deleted || entry.seq <= this.#last.seq || this.#last.seq === 0) {
      // A deleted run has gaps after its first event: it keeps only what its forks need.
      this.flag('sequence', { seq: this.#last.seq + 1 }, this.#gap(entry.seq));
    }
    // Going on from the stored hash names each damaged place once.
    this.#last = entry;
  }

  /** Checks its columns as well, and returns its event, unless that is unreadable. */
  follow(entry: LogEntry): LogEvent | undefined {
    const where = { seq: entry.seq, step: entry.step, agent: entry.agent ?? undefined };
    this.link(entry, where);
    const event = parseEvent(entry.body);
    if (!event) this.flag('shape', where, `Event ${entry.seq} is not a readable event.`);
    else if (!matchesColumns(event, entry)) {
      this.flag('columns', where, `Event ${entry.seq} is filed under another kind, step or agent.`);
    }
    return event;
  }

  end(): void {
    const { head, deleted } = this.run;
    if (deleted && this.#last.seq > 0) return;
    if (this.#last.seq < head.seq) {
      const cut = `The log is cut off. ${this.#gap(head.seq + 1)}`;
      this.flag('head', { seq: this.#last.seq + 1 }, cut);
    } else if (this.#last.hash !== head.hash) {
      this.flag('head', { seq: head.seq }, `Event ${head.seq} is not the recorded end of the log.`);
    }
  }

  #gap(nextSeq: number): string {
    const first = this.#last.seq + 1;
    if (nextSeq < first) return `Event ${nextSeq} comes after event ${this.#last.seq}.`;
    return nextSeq === first + 1
      ? `Event ${first} is missing.`
      : `Events ${first} to ${nextSeq - 1} are missing.`;
  }
}

function parseEvent(body: string): LogEvent | undefined {
  try {
    const event = JSON.parse(body) as LogEvent;
    return typeof event.kind === 'string' && Number.isInteger(event.step) ? event : undefined;
  } catch {
    return undefined;
  }
}

function matchesColumns(event: LogEvent, entry: LogEntry): boolean {
  const agent = ('agent' in event ? event.agent : undefined) ?? null;
  return event.kind === entry.kind && event.step === entry.step && agent === entry.agent;
}
