import { InputError, messageOf } from '../../domain/errors.js';
import type { LiveRun } from '../runtime/liveRun.js';
import type { SessionOptions } from '../runtime/session.js';

const MAX_LIVE_RUNS = 8;

/** The runs that this process drives, which are those that the viewer can steer. */
export class LiveRuns {
  readonly #live = new Map<string, LiveRun>();
  readonly #starting = new Set<Promise<unknown>>();

  constructor(private readonly warn: SessionOptions['warn']) {}

  find(id: string): LiveRun | undefined {
    return this.#live.get(id);
  }

  add(live: LiveRun): void {
    this.#live.set(live.id, live);
    void live.done
      .catch((error) => this.warn?.(`Run "${live.id}" broke off: ${messageOf(error)}`))
      .finally(() => {
        if (this.#live.get(live.id) === live) this.#live.delete(live.id);
      });
  }

  /** Pauses every run, and resolves once their replies in flight are logged. */
  async close(): Promise<void> {
    await Promise.allSettled(this.#starting);
    const runs = [...this.#live.values()];
    for (const live of runs) live.stop('The viewer was closed.');
    await Promise.allSettled(runs.map(({ done }) => done));
  }

  async start(begin: () => Promise<LiveRun>): Promise<LiveRun> {
    if (this.#live.size + this.#starting.size >= MAX_LIVE_RUNS)
      throw new InputError(`This viewer drives ${MAX_LIVE_RUNS} runs already. Stop one first.`);
    const starting = begin().then((live) => {
      this.add(live);
      return live;
    });
    this.#starting.add(starting);
    return starting.finally(() => this.#starting.delete(starting));
  }
}
