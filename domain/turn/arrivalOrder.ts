/**
 * Hands a turn its replies in the order in which it asked, whatever the order in which they arrive.
 *
 * Each is handed over alone, once the turn has done all that it could with those before. What a
 * turn does so depends on its code and on the replies' contents only, also with `Promise.race`, with
 * retries, or with random draws in branches that run side by side. Calls still go out at once.
 */
export class ArrivalOrder {
  #last: Promise<unknown> | undefined;
  #waiting = 0;

  /** `idle` resolves once every promise callback that is ready has run. */
  constructor(private readonly idle: () => Promise<void>) {}

  /** Settles like `arrival`, after all that was added before it. */
  add<T>(arrival: Promise<T>): Promise<T> {
    this.#waiting++;
    const handed = Promise.allSettled([this.#last, arrival])
      .then(this.idle)
      .then(() => {
        this.#waiting--;
        return arrival;
      });
    this.#last = handed;
    return handed;
  }

  /** Resolves once nothing waits, not even what the last reply led the turn to ask for. */
  async drained(): Promise<void> {
    while (this.#waiting > 0) {
      await this.#last;
      await this.idle();
    }
  }
}
