/** Something that a turn has asked for. Once it has arrived, `handOver` settles the turn's promise. */
interface QueuedArrival {
  handOver: (() => void) | undefined;
}

/**
 * Hands a turn its replies in the order in which it asked, whatever the order in which they arrive.
 *
 * Each is handed over alone, once the turn has done all that it could with those before. What a
 * turn does so depends on its code and on the replies' contents only, also with `Promise.race`, with
 * retries, or with random draws in branches that run side by side. Calls still go out at once.
 */
export class ArrivalOrder {
  readonly #queue: QueuedArrival[] = [];
  #isHandingOver = false;
  #onDrained: (() => void) | undefined;

  constructor(
    private readonly host: ArrivalHost,
    /** Hears of a rejection at once, ahead of its place in the order. */
    private readonly onRejected: (error: unknown) => void,
  ) {}

  /** Settles like `arrival.then(read)`, after all that was added before it. */
  add<T, U>(arrival: Promise<T>, read: (value: T) => U): Promise<U> {
    const awaited: QueuedArrival = { handOver: undefined };
    this.#queue.push(awaited);
    this.host.countAwaited(1);
    const handed = new Promise<U>((resolve, reject) => {
      const fail = (error: Error): void => {
        // `onRejected` has the failure, also of something that the turn never awaits.
        handed.catch(ignore);
        reject(error);
      };
      const give = (value: T): void => {
        try {
          resolve(read(value));
        } catch (error) {
          fail(error as Error);
        }
      };
      arrival.then(
        (value) => this.#arrived(awaited, () => give(value)),
        (error: Error) => {
          this.onRejected(error);
          this.#arrived(awaited, () => fail(error));
        },
      );
    });
    return handed;
  }

  /** Calls back once nothing waits, not even what the last reply led the turn to ask for. */
  whenDrained(callback: () => void): void {
    if (this.#queue.length === 0) callback();
    else this.#onDrained = callback;
  }

  #arrived(awaited: QueuedArrival, handOver: () => void): void {
    this.host.countAwaited(-1);
    awaited.handOver = handOver;
    this.#continue();
  }

  #continue(): void {
    const canGoOn = this.#queue.length > 0 ? this.#queue[0]!.handOver : this.#onDrained;
    if (this.#isHandingOver || !canGoOn) return;
    this.#isHandingOver = true;
    this.host.whenIdle(() => {
      this.#isHandingOver = false;
      if (this.#queue.length === 0) return this.#onDrained!();
      if (this.#queue[0]!.handOver) this.#queue.shift()!.handOver!();
      this.#continue();
    });
  }
}

export interface ArrivalHost {
  /** Counts what the turn waits for, so that a waiting turn can be told from a stuck one. */
  countAwaited(change: 1 | -1): void;
  /** Calls back in a task of its own, once every promise callback that is ready has run. */
  whenIdle(callback: () => void): void;
}

function ignore(): void {}
