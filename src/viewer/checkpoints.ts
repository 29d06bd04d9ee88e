/**
 * Saved states of a fold over the log, so that a seek need not start at the first event. When their
 * total size passes `maxSize`, every second one is dropped, and new ones are taken half as often.
 */
export class Checkpoints<Checkpoint> {
  #kept: { checkpoint: Checkpoint; size: number }[];
  #eventsSince = 0;

  constructor(
    first: Checkpoint,
    private gapEvents: number,
    private readonly maxSize: number,
    private readonly sizeOf: (checkpoint: Checkpoint) => number,
  ) {
    this.#kept = [{ checkpoint: first, size: 0 }];
  }

  /** Counts events that the fold has met for the first time, and takes a checkpoint if one is due. */
  pass(events: number, take: () => Checkpoint): void {
    this.#eventsSince += events;
    if (this.#eventsSince < this.gapEvents) return;
    this.#eventsSince = 0;
    const checkpoint = take();
    this.#kept.push({ checkpoint, size: this.sizeOf(checkpoint) });
    if (this.#kept.reduce((sum, { size }) => sum + size, 0) <= this.maxSize) return;
    this.#kept = this.#kept.filter((_, index) => index % 2 === 0);
    this.gapEvents *= 2;
  }

  /** The last that is early enough, or else the first. */
  last(isEarlyEnough: (checkpoint: Checkpoint) => boolean): Checkpoint {
    const found = this.#kept.findLast(({ checkpoint }) => isEarlyEnough(checkpoint));
    return (found ?? this.#kept[0]!).checkpoint;
  }
}
