import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import type { Store } from '../../../actors/ports/store.js';
import { HttpError } from '../http/error.js';
import type { Loading } from '../overviewContract.js';

/** How long a request waits for a reading, before it answers with what there is. */
const PATIENCE_MS = 400;
/** A slow reading is followed by a rest this many times as long, so that watching a live run slows it little. */
const REST_FACTOR = 4;

type Read<Value> = (onPage: (events: number) => void) => Promise<Value>;

/** A value that takes long to read from a run. One reading at a time goes on in the background. */
export class SlowPart<Value> {
  #last: { readonly value: Value; readonly version: string; readonly atMs: number } | undefined;
  #failure: { readonly error: unknown } | undefined;
  #reading: Promise<void> | undefined;
  #eventsRead = 0;
  #restUntilMs = 0;

  constructor(private readonly maxAgeMs: number) {}

  /** A reading is due if the last was of another `version` of the run, or is too old. */
  async get(version: string, read: Read<Value>): Promise<Loading<Value>> {
    const isOtherVersion = (): boolean => !this.#last || this.#last.version !== version;
    const isDue = isOtherVersion() || performance.now() - this.#last!.atMs >= this.maxAgeMs;
    if (isDue && !this.#failure && performance.now() >= this.#restUntilMs)
      this.#reading ??= this.#read(version, read).finally(() => (this.#reading = undefined));
    if (this.#reading)
      await Promise.race([this.#reading, sleep(PATIENCE_MS, undefined, { ref: false })]);
    const failure = this.#failure;
    this.#failure = undefined;
    if (failure) throw failure.error;
    return {
      value: this.#last?.value,
      isCurrent: !this.#reading && !isOtherVersion(),
      eventsRead: this.#eventsRead,
    };
  }

  async #read(version: string, read: Read<Value>): Promise<void> {
    const beganMs = performance.now();
    this.#eventsRead = 0;
    try {
      const value = await read((events) => (this.#eventsRead += events));
      const atMs = performance.now();
      this.#last = { value, version, atMs };
      if (atMs - beganMs > PATIENCE_MS) this.#restUntilMs = atMs + REST_FACTOR * (atMs - beganMs);
    } catch (error) {
      this.#failure = { error };
    }
  }
}

/** A store whose reads of the log report each page, let requests in between, and stop when unwanted. */
export function watchedStore(
  store: Store,
  isWanted: () => boolean,
  onPage: (events: number) => void,
): Store {
  return {
    ...store,
    async *read(id, filter) {
      for await (const page of store.read(id, filter)) {
        await nextTurn();
        if (!isWanted()) throw new HttpError(409, `The viewer has stopped reading run "${id}".`);
        onPage(page.length);
        yield page;
      }
    },
  };
}
