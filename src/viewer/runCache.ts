import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Progress, RunRecord, Store } from '../../actors/ports/store.js';
import { History } from '../runtime/history.js';
import { FrontierTracker } from './playback/frontier.js';
import { KeyframeIndex } from './playback/keyframes.js';
import { HttpError } from './http/error.js';
import { CallIndex } from './schedule/calls.js';
import { DependencyIndex } from './schedule/dependencies.js';

const MAX_OPEN_RUNS = 6;
/** Longer than the page takes to ask for a stored run's record again. */
const RECORD_KEPT_MS = 10_000;

/** A run's indexes. Each starts empty, and reads the log when it is first asked. */
interface Indexes {
  readonly history: History;
  readonly reel: KeyframeIndex;
  readonly edge: FrontierTracker;
  readonly calls: CallIndex;
  readonly graphs: DependencyIndex;
}

export interface OpenRun extends Indexes {
  /** As it is now. `history.run` is as it was when first opened. */
  readonly run: RunRecord;
}

interface CachedRun {
  run: RunRecord;
  readMs: number;
  indexes?: Promise<Indexes>;
}

/** Keeps the records and indexes of the runs that were looked at last. */
export class RunCache {
  /** By id, the one used last at the end. */
  readonly #shelves = new Map<string, CachedRun>();
  readonly #chores = new Set<Promise<void>>();

  /** `lull` resolves once no request is being answered. */
  constructor(
    private readonly store: Store,
    private readonly lull: () => Promise<void>,
  ) {}

  async find(id: string): Promise<RunRecord> {
    return (await this.#read(id)).run;
  }

  /** A history that knows how far the run has got by now. */
  async current(id: string): Promise<History> {
    return History.open(this.store, (await this.find(id)).id);
  }

  async open(id: string): Promise<OpenRun> {
    return this.#take(await this.#read(id));
  }

  /**
   * Opens a run to read its past, which cannot change. A record holds the whole setup and is slow
   * to read, so a recent one will do if the run had got far enough by then.
   */
  async openPast(id: string, isFarEnough: (progress: Progress) => boolean): Promise<OpenRun> {
    const shelf = this.#shelves.get(id);
    const isRecent = shelf && performance.now() - shelf.readMs < RECORD_KEPT_MS;
    return isRecent && isFarEnough(shelf.run.progress) ? this.#take(shelf) : this.open(id);
  }

  /** Indexes a run's pictures in the gaps between requests, so that no later seek waits for that. */
  readAhead({ reel, run }: OpenRun): void {
    const shelf = this.#shelves.get(run.id);
    if (!shelf) return;
    const work = async (): Promise<void> => {
      do await this.lull().then(() => nextTurn());
      while (this.#shelves.get(run.id) === shelf && (await reel.advance(run.progress.step)));
    };
    // The request that needs a page which cannot be read will meet the fault, and report it.
    const chore = work()
      .catch(() => {})
      .finally(() => this.#chores.delete(chore));
    this.#chores.add(chore);
  }

  /** Call it once no request is left. It resolves when the store is no longer read. */
  async close(): Promise<void> {
    this.#shelves.clear();
    await Promise.all(this.#chores);
  }

  async #read(id: string): Promise<CachedRun> {
    const run = await this.store.find(id);
    const old = this.#shelves.get(id);
    this.#shelves.delete(id);
    if (!run || run.deleted) throw new HttpError(404, `This store has no run "${id}".`);
    const fresh = { run, readMs: performance.now() };
    // A name can be used again once its run is deleted.
    const shelf = old?.run.createdAt === run.createdAt ? Object.assign(old, fresh) : fresh;
    this.#shelves.set(id, shelf);
    if (this.#shelves.size > MAX_OPEN_RUNS)
      this.#shelves.delete(this.#shelves.keys().next().value!);
    return shelf;
  }

  async #take(shelf: CachedRun): Promise<OpenRun> {
    const { run } = shelf;
    try {
      return { ...(await (shelf.indexes ??= this.#index(run.id))), run };
    } catch (error) {
      shelf.indexes = undefined;
      throw error;
    }
  }

  async #index(id: string): Promise<Indexes> {
    const history = await History.open(this.store, id);
    const reel = new KeyframeIndex(history);
    const edge = new FrontierTracker(history, reel);
    return {
      history,
      reel,
      edge,
      calls: new CallIndex(history),
      graphs: new DependencyIndex(history),
    };
  }
}
