import type { RunRecord } from '../../../actors/ports/store.js';
import type { History } from '../../runtime/history.js';
import type { Frame } from '../contract.js';
import { Mutex } from '../mutex.js';
import { FrameState } from './frameState.js';
import { ChangeReader, VISIBLE_KINDS, type VisibleEvent } from './changes.js';
import type { KeyframeIndex } from './keyframes.js';

/** Each agent after its latest committed step. It follows the end of the log, however far apart they are. */
export class FrontierTracker {
  readonly #queue = new Mutex();
  readonly #reader = new ChangeReader();
  #cast: FrameState | undefined;
  #seq = 0;

  constructor(
    private readonly history: History,
    private readonly reel: KeyframeIndex,
  ) {}

  frame(run: RunRecord): Promise<Frame> {
    return this.#queue.run(async () => {
      const { step } = run.progress;
      const cast = this.#cast ?? new FrameState(await this.reel.window(step, step));
      const filter = this.#cast ? { afterSeq: this.#seq } : { fromStep: step };
      // Whatever was logged after `run` was read lies at or after its step, so none of it is missed.
      let seq = Math.max(this.#seq, run.head.seq);
      for await (const page of this.history.store.read(run.id, {
        kinds: VISIBLE_KINDS,
        ...filter,
      })) {
        for (const entry of page) {
          const change = this.#reader.read(JSON.parse(entry.body) as VisibleEvent);
          if (change) cast.apply(change);
          seq = Math.max(seq, entry.seq);
        }
      }
      this.#cast = cast;
      this.#seq = seq;
      return cast.frame(step);
    });
  }
}
