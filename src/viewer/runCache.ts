import { setImmediate as nextTurn } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import type { Progress, RunRecord, Store } from '../../actors/ports/store.js';
import { History } from '../runtime/history.js';
import { FrontierTracker } from './playback/frontier.js';
import { KeyframeIndex } from './playback/keyframes.js';
import { HttpError } from './http/error.js';
import type { Loading } from './overviewContract.js';
import { SlowPart, watchedStore } from './overview/slowPart.js';
import { CallIndex } from './schedule/calls.js';
import { DependencyIndex } from './schedule/dependencies.js';
import { TableCatalogue } from './tables/recordedTable.js';
import { WorldCode } from './worldCode.js';

const MAX_OPEN_RUNS = 6;
/** Longer than the page takes to ask for a stored run's record again. */
const RECORD_KEPT_MS = 10_000;

/** A run's indexes. Each starts empty, and reads the log when it is first asked. */
interface Indexes {
  readonly history: History;
  readonly keyframes: KeyframeIndex;
  readonly frontier: FrontierTracker;
  readonly calls: CallIndex;
  readonly dependencies: DependencyIndex;
  readonly code: WorldCode;
  readonly catalogue: TableCatalogue;
}

export interface OpenRun extends Indexes {
  /** As it is now. `history.run` is as it was when first opened. */
  readonly run: RunRecord;
}

interface CachedRun {
  run: RunRecord;
  readMs: number;
  indexes?: Promise<Indexes>;
  /** By name. */
  slowParts?: Map<string, SlowPart<unknown>>;
}

/** Keeps the records and indexes of the runs that were looked at last. */
export class RunCache {
  readonly #cache = new LRUCache<string, CachedRun>({ max: MAX_OPEN_RUNS });
  readonly #backgroundTasks = new Set<Promise<unknown>>();

  /** `whenIdle` resolves once no request is being answered. */
  constructor(
    private readonly store: Store,
    private readonly whenIdle: () => Promise<void>,
  ) {}

  async find(id: string): Promise<RunRecord> {
    return (await this.#read(id)).run;
  }

  /** A history that knows how far the run has got by now. */
  async current(id: string): Promise<History> {
    return History.open(this.store, (await this.find(id)).id);
  }

  async open(id: string): Promise<OpenRun> {
    return this.#withIndexes(await this.#read(id));
  }

  /**
   * Opens a run to read its past, which cannot change. A record holds the whole setup and is slow
   * to read, so a recent one will do if the run had got far enough by then.
   */
  async openPast(id: string, isFarEnough: (progress: Progress) => boolean): Promise<OpenRun> {
    const cached = this.#cache.peek(id);
    const isRecent = cached && performance.now() - cached.readMs < RECORD_KEPT_MS;
    return isRecent && isFarEnough(cached.run.progress) ? this.#withIndexes(cached) : this.open(id);
  }

  /** Indexes a run's keyframes in the gaps between requests, so that no later seek waits for that. */
  readAhead({ keyframes, run }: OpenRun): void {
    const cached = this.#cache.peek(run.id);
    if (!cached) return;
    const work = async (): Promise<void> => {
      do {
        await this.whenIdle();
        await nextTurn();
      } while (this.#cache.peek(run.id) === cached && (await keyframes.advance(run.progress.step)));
    };
    // The request that needs a page which cannot be read will meet the fault, and report it.
    void this.#inBackground(work());
  }

  /** What is known so far of a part that takes long to read. `read` starts it when it is due. */
  async slowPart<Value>(
    id: string,
    name: string,
    read: (store: Store, run: RunRecord) => Promise<Value>,
    maxAgeMs = Infinity,
  ): Promise<Loading<Value>> {
    const cached = await this.#read(id);
    const { run } = cached;
    const parts = (cached.slowParts ??= new Map<string, SlowPart<unknown>>());
    const part = (parts.get(name) ?? new SlowPart(maxAgeMs)) as SlowPart<Value>;
    parts.set(name, part);
    // A run's last warnings are stored after its last event, and before it is released.
    return part.get(`${run.head.seq} ${run.held}`, (onPage) => {
      const isWanted = (): boolean => this.#cache.peek(id) === cached;
      return this.#inBackground(read(watchedStore(this.store, isWanted, onPage), run));
    });
  }

  /** Call it once no request is left. It resolves when the store is no longer read. */
  async close(): Promise<void> {
    this.#cache.clear();
    await Promise.all(this.#backgroundTasks);
  }

  /** Makes `close` wait for some work, however that ends. */
  #inBackground<Value>(work: Promise<Value>): Promise<Value> {
    const task: Promise<unknown> = work
      .catch(() => {})
      .finally(() => this.#backgroundTasks.delete(task));
    this.#backgroundTasks.add(task);
    return work;
  }

  async #read(id: string): Promise<CachedRun> {
    const run = await this.store.find(id);
    const old = this.#cache.peek(id);
    this.#cache.delete(id);
    if (!run || run.deleted) throw new HttpError(404, `This store has no run "${id}".`);
    const fresh = { run, readMs: performance.now() };
    // A name can be used again once its run is deleted.
    const cached = old?.run.createdAt === run.createdAt ? Object.assign(old, fresh) : fresh;
    this.#cache.set(id, cached);
    return cached;
  }

  async #withIndexes(cached: CachedRun): Promise<OpenRun> {
    const { run } = cached;
    try {
      return { ...(await (cached.indexes ??= this.#index(run.id))), run };
    } catch (error) {
      cached.indexes = undefined;
      throw error;
    }
  }

  async #index(id: string): Promise<Indexes> {
    const history = await History.open(this.store, id);
    const keyframes = new KeyframeIndex(history);
    const frontier = new FrontierTracker(history, keyframes);
    return {
      history,
      keyframes,
      frontier,
      calls: new CallIndex(history),
      dependencies: new DependencyIndex(history),
      code: new WorldCode(history),
      catalogue: new TableCatalogue(history),
    };
  }
}
