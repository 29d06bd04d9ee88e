import type { ChannelMessage, ReadRequest } from '../../domain/channels/channel.js';
import type { Messages, Release, WorkerLink } from '../ports/bus.js';

interface PendingRead {
  readonly key: string;
  readonly request: ReadRequest;
  readonly promise: Promise<readonly ChannelMessage[]>;
  readonly resolve: (messages: readonly ChannelMessage[]) => void;
}

const keyOf = ({ channel, limit, since }: ReadRequest): string => `${limit} ${since} ${channel}`;

/** The reads of one turn. Those that it starts in one tick go to the scheduler as one report. */
export class TurnReads {
  readonly #pending = new Map<string, PendingRead>();
  #unsent: PendingRead[] = [];
  /** The reports that are out, to be repeated as they were. */
  #sent: PendingRead[][] = [];

  constructor(
    private readonly release: Release,
    private readonly link: WorkerLink,
  ) {}

  read(request: ReadRequest): Promise<readonly ChannelMessage[]> {
    const key = keyOf(request);
    const known = this.#pending.get(key);
    if (known) return known.promise;
    let resolve!: PendingRead['resolve'];
    const promise = new Promise<readonly ChannelMessage[]>((settle) => (resolve = settle));
    const read = { key, request, promise, resolve };
    this.#pending.set(key, read);
    if (this.#unsent.length === 0) queueMicrotask(() => this.#flush());
    this.#unsent.push(read);
    return read.promise;
  }

  receive({ step, results }: Messages): void {
    if (step !== this.release.step) return;
    for (const [request, messages] of results) {
      const key = keyOf(request);
      this.#pending.get(key)?.resolve(messages);
      this.#pending.delete(key);
    }
    this.#sent = this.#sent.filter((reads) => reads.some(({ key }) => this.#pending.has(key)));
  }

  /** The question or its answer may have been lost. */
  repeat(): void {
    for (const reads of this.#sent) this.#report(reads);
  }

  #flush(): void {
    this.#sent.push(this.#unsent);
    this.#report(this.#unsent);
    this.#unsent = [];
  }

  #report(reads: readonly PendingRead[]): void {
    const { agent, step, band, trace } = this.release;
    const requests = reads.map(({ request }) => request);
    this.link.send({ type: 'read', agent, step, band, trace, requests });
  }
}
