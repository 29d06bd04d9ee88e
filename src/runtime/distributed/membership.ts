import type { Store } from '../../../actors/ports/store.js';
import type { RunTopics } from '../../../infra/bus/kafka/topics.js';
import type { ModelSettings } from '../../../infra/gateway/settings.js';

/** What a scheduler tells the workers. Each has its own, so a fenced one can overwrite nothing. */
export interface SchedulerRecord {
  /** Counts the run's schedulers. The highest is in charge. */
  readonly term: number;
  readonly state: 'open' | 'draining' | 'closed';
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
  /** Those that are alive, on the post's channel. */
  readonly workers: readonly WorkerRecord[];
}

const COLLECTION = 'cluster';
export const POLL_MS = 250;

/** Where the processes of one run leave notices for each other. It is in the store, not in Kafka. */
export class Membership {
  /** When each worker's notice was seen to change, in case that worker's clock runs ahead. */
  readonly #changes = new Map<string, { readonly atMs: number; readonly seenMs: number }>();

  constructor(
    private readonly store: Store,
    private readonly run: string,
  ) {}

  async read(): Promise<MembershipRecords> {
    const documents = await this.store.documents(COLLECTION, this.run);
    const bodies = (kind: string): unknown[] =>
      documents.filter(({ key }) => key.startsWith(kind)).map(({ body }) => body);
    const [post] = (bodies('scheduler') as SchedulerRecord[]).sort((a, b) => b.term - a.term);
    const workers = (bodies('worker') as WorkerRecord[]).filter(
      (worker) => worker.channel === post?.channel.name && this.#isAlive(worker),
    );
    return { scheduler: post, workers };
  }

  putScheduler(post: SchedulerRecord): Promise<void> {
    return this.#put(`scheduler ${post.term}`, post);
  }

  putWorker(presence: WorkerRecord): Promise<void> {
    return this.#put(`worker ${presence.name}`, presence);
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
