import type { Store } from '../../../actors/ports/store.js';
import type { RunTopics } from '../../../infra/bus/kafka/topics.js';
import type { ModelSettings } from '../../../infra/gateway/settings.js';

/** What a scheduler tells the workers. Each writes its own record, so a fenced one overwrites nothing. */
export interface SchedulerRecord {
  /** Counts the run's schedulers. The highest is in charge. */
  readonly term: number;
  readonly state: 'open' | 'draining' | 'closed';
  /** Its Kafka topics. */
  readonly channel: RunTopics;
  readonly code: string;
  readonly version: string;
  readonly settings: ModelSettings;
  /** The end of the log when it took over. Releases with no higher `attempt` are void. */
  readonly afterSeq: number;
}

/** What a worker tells the others. */
export interface WorkerRecord {
  readonly name: string;
  /** The name of the topics that it reads. */
  readonly channel: string;
  readonly state: 'joining' | 'serving' | 'leaving' | 'left';
  readonly shards: readonly number[];
  /** Agents that it has given up, whose last replies are yet to be logged. */
  readonly finishing: readonly number[];
  readonly inFlight: number;
  readonly queued: number;
  readonly atMs: number;
  /** It is taken for dead once it has been silent for this long. */
  readonly timeoutMs: number;
}

export interface MembershipRecords {
  readonly scheduler: SchedulerRecord | undefined;
  /** Those that are alive, on that scheduler's topics. */
  readonly workers: readonly WorkerRecord[];
}

const COLLECTION = 'cluster';
export const POLL_MS = 250;

/** The scheduler and workers of one run. Each keeps a record in the store, which the others poll. */
export class Membership {
  /** When each worker's record was seen to change, in case that worker's clock runs ahead. */
  readonly #changes = new Map<string, { readonly atMs: number; readonly seenMs: number }>();

  constructor(
    private readonly store: Store,
    private readonly run: string,
  ) {}

  async read(): Promise<MembershipRecords> {
    const documents = await this.store.documents(COLLECTION, this.run);
    const bodies = (kind: string): unknown[] =>
      documents.filter(({ key }) => key.startsWith(kind)).map(({ body }) => body);
    const [scheduler] = (bodies('scheduler') as SchedulerRecord[]).sort((a, b) => b.term - a.term);
    const workers = (bodies('worker') as WorkerRecord[]).filter(
      (worker) => worker.channel === scheduler?.channel.name && this.#isAlive(worker),
    );
    return { scheduler, workers };
  }

  putScheduler(scheduler: SchedulerRecord): Promise<void> {
    return this.#put(`scheduler ${scheduler.term}`, scheduler);
  }

  putWorker(worker: WorkerRecord): Promise<void> {
    return this.#put(`worker ${worker.name}`, worker);
  }

  #put(key: string, body: SchedulerRecord | WorkerRecord): Promise<void> {
    return this.store.putDocument({ collection: COLLECTION, run: this.run, key, body });
  }

  #isAlive({ name, state, atMs, timeoutMs }: WorkerRecord): boolean {
    if (state === 'left' || Date.now() - atMs > timeoutMs) return false;
    if (this.#changes.get(name)?.atMs !== atMs) {
      this.#changes.set(name, { atMs, seenMs: performance.now() });
    }
    return performance.now() - this.#changes.get(name)!.seenMs <= timeoutMs;
  }
}
