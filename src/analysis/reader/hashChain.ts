import type { RunRecord } from '../../../actors/ports/store.js';
import { EMPTY_LOG, type Head } from '../../../domain/events.js';
import { hashText } from '../../../domain/hash.js';

type OnFault = (rule: 'chain' | 'sequence' | 'head', seq: number, message: string) => void;

/** Tamper evidence for one run's own log, whose entries it takes in order. */
export class HashChainCheck {
  #last: Head = EMPTY_LOG;

  constructor(
    private readonly run: Pick<RunRecord, 'head' | 'deleted'>,
    private readonly onFault: OnFault,
  ) {}

  /** Checks the entry's number and hash. */
  link(entry: Head & { readonly body: string }): void {
    if (entry.seq === this.#last.seq + 1) {
      if (hashText(this.#last.hash + entry.body) !== entry.hash) {
        const cause = 'It was edited, or it does not follow the event that it was logged after.';
        this.onFault('chain', entry.seq, `Event ${entry.seq} does not match its hash. ${cause}`);
      }
    } else if (!this.run.deleted || entry.seq <= this.#last.seq || this.#last.seq === 0) {
      // A deleted run has gaps after its first event: it keeps only what its forks need.
      this.onFault('sequence', this.#last.seq + 1, this.#gap(entry.seq));
    }
    // The next entry is checked against the stored hash, so that one edit gives one fault.
    this.#last = entry;
  }

  end(): void {
    const { head, deleted } = this.run;
    if (deleted && this.#last.seq > 0) return;
    if (this.#last.seq < head.seq) {
      const cut = `The log is cut off. ${this.#gap(head.seq + 1)}`;
      this.onFault('head', this.#last.seq + 1, cut);
    } else if (this.#last.hash !== head.hash) {
      this.onFault('head', head.seq, `Event ${head.seq} is not the recorded end of the log.`);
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
