import type { RunRecord } from '../../../actors/ports/store.js';
import { decodeEvent } from '../../../domain/events.js';
import { ChangeReader, VISIBLE_KINDS, type VisibleEvent } from '../../analysis/reader/changes.js';
import { FrameState, type Frame } from '../../analysis/reader/frame.js';
import type { History } from '../../runtime/history.js';
import { Mutex } from '../mutex.js';
import type { KeyframeIndex } from './keyframes.js';

/** Each agent after its latest committed step. A request reads only the new end of the log. */
export class FrontierTracker {
  readonly #mutex = new Mutex();
  readonly #reader = new ChangeReader();
  #state: FrameState | undefined;
  #seq = 0;

  constructor(
    private readonly history: History,
    private readonly keyframes: KeyframeIndex,
  ) {}

  frame(run: RunRecord): Promise<Frame> {
    return this.#mutex.run(async () => {
      const { step } = run.progress;
      const state = this.#state ?? new FrameState(await this.keyframes.window(step, step));
      const filter = this.#state ? { afterSeq: this.#seq } : { fromStep: step };
      // Whatever was logged after `run` was read lies at or after its step, so none of it is missed.
      let seq = Math.max(this.#seq, run.head.seq);
      for await (const page of this.history.store.read(run.id, {
        kinds: VISIBLE_KINDS,
        ...filter,
      })) {
        for (const entry of page) {
          const change = this.#reader.read(decodeEvent<VisibleEvent['kind']>(entry.body));
          if (change) state.apply(change);
          seq = Math.max(seq, entry.seq);
        }
      }
      this.#state = state;
      this.#seq = seq;
      return state.frame(step);
    });
  }
}
