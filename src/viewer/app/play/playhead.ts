import { clamp } from '../lib/format.js';
import type { FrameLoader } from './frameLoader.js';

/** A hidden tab gets no frames, and should not leap ahead when it is shown again. */
const LONGEST_FRAME_MS = 250;

/** The moment that the views of a run show. */
export class Playhead {
  /** In steps, and between them while playing. */
  position: number;
  playing = false;
  stepsASecond = 3;
  /** Whether the run is still adding moments, so that playing waits for them at the end. */
  growing = false;
  #frame = 0;

  constructor(
    private readonly frames: FrameLoader,
    readonly firstStep: number,
    step: number,
  ) {
    this.position = clamp(step, firstStep, frames.lastStep);
  }

  get step(): number {
    return Math.floor(this.position);
  }

  seek(step: number): void {
    this.position = clamp(step, this.firstStep, this.frames.lastStep);
    this.frames.has(this.step);
  }

  play(): void {
    if (this.playing) return;
    if (this.position >= this.frames.lastStep && !this.growing) this.seek(this.firstStep);
    this.playing = true;
    let lastMs: number | undefined;
    const tick = (nowMs: number): void => {
      this.#frame = requestAnimationFrame(tick);
      this.#advance(Math.min(LONGEST_FRAME_MS, nowMs - (lastMs ?? nowMs)));
      lastMs = nowMs;
    };
    this.#frame = requestAnimationFrame(tick);
  }

  pause(): void {
    cancelAnimationFrame(this.#frame);
    this.playing = false;
    this.position = this.step;
  }

  #advance(elapsedMs: number): void {
    const { frames } = this;
    // Playing waits until the step's window has loaded.
    if (!frames.has(this.step)) return;
    this.seek(this.position + (this.stepsASecond * elapsedMs) / 1000);
    if (this.position >= frames.lastStep && !this.growing) this.pause();
  }
}
