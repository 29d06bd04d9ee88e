import type { Clock } from '../../../actors/ports/clock.js';
import { createRandom } from '../../../domain/random.js';
import type { ModelledCall, Serving } from './replica.js';

export const HOSTED_SLOTS = 256;
const MEDIAN_MS = 2000;
const SIGMA = 0.6;

/** A log-normal latency. It depends on the call's seed alone, so every mode draws the same. */
export function hostedLatencyMs(seed: number): number {
  const random = createRandom(seed, 'latency');
  // The Box-Muller transform.
  const radius = Math.sqrt(-2 * Math.log(1 - random.next()));
  return MEDIAN_MS * Math.exp(SIGMA * radius * Math.cos(2 * Math.PI * random.next()));
}

/** A modelled hosted API: each call begins at once, and its latency does not depend on the load. */
export class HostedReplica implements Serving {
  readonly #running = new Map<ModelledCall, { endMs: number; ms: number; cancel: () => void }>();

  constructor(
    private readonly clock: Clock,
    private readonly timeScale: number,
  ) {}

  get outstanding(): number {
    return this.#running.size;
  }

  add(call: ModelledCall, seed: number): void {
    const ms = hostedLatencyMs(seed) * this.timeScale;
    const cancel = this.clock.after(ms, () => {
      this.#running.delete(call);
      call.done();
    });
    this.#running.set(call, { endMs: this.clock.now() + ms, ms, cancel });
  }

  remove(call: ModelledCall): number {
    const { endMs, ms, cancel } = this.#running.get(call)!;
    cancel();
    this.#running.delete(call);
    const shareLeft = Math.min(1, Math.max(0, endMs - this.clock.now()) / ms);
    return Math.floor(call.outputTokens * (1 - shareLeft));
  }
}
