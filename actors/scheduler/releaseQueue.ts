import type { Cluster, Schedule } from '../../domain/schedule/schedule.js';
import type { Clock } from '../ports/clock.js';

/** An open turn takes kilobytes, so this many are opened before the workers have to catch up. */
const WAVE = 4096;

/**
 * The clusters that the schedule has freed, handed out in waves. A million agents can be free at once.
 * The next wave goes out once the workers have fallen silent, which takes no modelled time.
 */
export class ReleaseQueue {
  /** The schedule's floor when it freed these clusters. */
  floor = 0;
  #free: Cluster[] = [];
  #next = 0;
  #maxOpen = WAVE;
  #heard = false;
  #cancel: (() => void) | undefined;

  /** `open` counts the turns that have yet to be decided. */
  constructor(
    private readonly schedule: Schedule,
    private readonly clock: Clock,
    private readonly open: () => number,
    private readonly wake: () => void,
  ) {}

  /** Takes note that workers have reported, and so may still have orders to work through. */
  heard(): void {
    this.#heard = true;
    this.#maxOpen = Math.min(this.#maxOpen, this.open() + WAVE);
  }

  /** The next cluster to start, if there is one and room for it. */
  take(): Cluster | undefined {
    if (this.#next === this.#free.length) {
      this.#free = this.schedule.release();
      this.#next = 0;
      this.floor = this.schedule.floor;
    }
    if (this.#free.length === 0) return undefined;
    if (this.open() < this.#maxOpen) return this.#free[this.#next++];
    this.#awaitSilence();
    return undefined;
  }

  stop(): void {
    this.#cancel?.();
  }

  #awaitSilence(): void {
    if (this.#cancel) return;
    this.#heard = false;
    this.#cancel = this.clock.after(0, () => {
      this.#cancel = undefined;
      if (!this.#heard) this.#maxOpen = this.open() + WAVE;
      this.wake();
    });
  }
}
