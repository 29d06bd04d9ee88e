import {
  firstFrame,
  FrameState,
  type Frame,
  type FrameChange,
} from '../../analysis/reader/frame.js';
import type { History } from '../../runtime/history.js';
import { Checkpoints } from '../checkpoints.js';
import type { ActivityHistogram, FrameWindow } from '../contract.js';
import { changePages, type ChangePage } from './changes.js';
import { isAsleep, speechOf } from '../../../domain/faces.js';

/** The limit for all keyframes of a run together. */
const MAX_FIGURES_AND_PLACES = 1_000_000;
const MIN_CHANGES_BETWEEN_KEYFRAMES = 500;
const AGENT_STEPS_IN_A_WINDOW = 20_000;
export const MAX_WINDOW_STEPS = 120;
const STRETCHES = 240;
/** How long a request that needs no particular moment may spend on indexing. */
const SLICE_MS = 150;
const OPENING_SHARE_AWAKE = 0.25;
const OPENING_STEPS_AWAKE = 30;
/** The page waits while the opening step is searched for, so the search reads no more than this. */
const OPENING_SEARCH_PAGES = 10;

/** Full frames at intervals through a history, for seeking. The log is indexed a page at a time. */
export class KeyframeIndex {
  readonly windowSteps: number;
  readonly #stretchSteps: number;
  readonly #keyframes: Checkpoints<Frame>;
  /** The world at the start of `#step`. */
  readonly #state: FrameState;
  #step: number;
  #changesInStep = 0;
  #pagesRead = 0;
  /** The open read of the log, and below it the page that is being fetched. */
  #reading:
    { readonly pages: AsyncIterator<ChangePage, void>; readonly toStep: number } | undefined;
  #page: Promise<void> | undefined;
  readonly #awake: number[] = [];
  readonly #utterances: number[] = [];

  constructor(private readonly history: History) {
    const { step, members } = history.started;
    const first = firstFrame(history.started);
    this.windowSteps = Math.max(
      4,
      Math.min(MAX_WINDOW_STEPS, Math.floor(AGENT_STEPS_IN_A_WINDOW / members.length)),
    );
    this.#stretchSteps = Math.ceil((history.run.progress.endStep - step) / STRETCHES);
    this.#keyframes = new Checkpoints<Frame>(
      first,
      Math.max(MIN_CHANGES_BETWEEN_KEYFRAMES, members.length),
      MAX_FIGURES_AND_PLACES,
      (frame) => frame.figures.length + frame.places.length,
    );
    this.#state = new FrameState(first);
    this.#step = step;
  }

  /** Every agent must have taken the steps before `endStep`. */
  async window(step: number, endStep: number): Promise<FrameWindow> {
    if (step > this.#step) await this.#index(step);
    const keyframe =
      step === this.#step
        ? this.#state.frame(step)
        : this.#keyframes.last((frame) => frame.step <= step);
    const state = new FrameState(keyframe);
    const changes: FrameChange[] = [];
    for await (const page of changePages(this.history, keyframe.step, endStep)) {
      for (const change of page.changes) {
        if (change.step < step) state.apply(change);
        else changes.push(change);
      }
    }
    return { ...state.frame(step), endStep, changes };
  }

  /** Indexes a little further towards `lastStep`. */
  async activity(lastStep: number): Promise<ActivityHistogram> {
    const deadlineMs = performance.now() + SLICE_MS;
    await this.#index(lastStep, () => performance.now() > deadlineMs);
    return {
      stretchSteps: this.#stretchSteps,
      indexedStep: this.#step,
      awake: this.#awake,
      utterances: this.#awake.map((_, stretch) => this.#utterances[stretch] ?? 0),
    };
  }

  /**
   * The first moment from which a quarter of the agents stay awake for a while. It is
   * never the very first, since nobody shows an activity before a first turn.
   */
  async openingStep(lastStep: number): Promise<number> {
    const { step, members } = this.history.started;
    const stretches = Math.ceil(OPENING_STEPS_AWAKE / this.#stretchSteps);
    const isLively = (awake: number): boolean => awake >= OPENING_SHARE_AWAKE * members.length;
    const first = (): number =>
      this.#awake.findIndex((_, at) => this.#awake.slice(at, at + stretches).every(isLively));
    const isSettled = (): boolean => first() >= 0 && first() + stretches <= this.#awake.length;
    await this.#index(lastStep, () => isSettled() || this.#pagesRead >= OPENING_SEARCH_PAGES);
    return Math.min(lastStep, step + (first() > 0 ? (first() + 1) * this.#stretchSteps : 1));
  }

  /** Indexes one more page, unless it has reached `toStep`. Callers share a page that is on its way. */
  async advance(toStep: number): Promise<boolean> {
    if (this.#step >= toStep) return false;
    this.#page ??= this.#readPage(toStep).finally(() => (this.#page = undefined));
    await this.#page;
    return true;
  }

  async #index(toStep: number, isEnough = (): boolean => false): Promise<void> {
    while (!isEnough() && this.#step < toStep) await this.advance(toStep);
  }

  async #readPage(toStep: number): Promise<void> {
    const reading = this.#reading ?? {
      pages: changePages(this.history, this.#step, toStep),
      toStep,
    };
    // After a failure, the next read starts afresh from `#step`.
    this.#reading = undefined;
    const { changes, endStep } = (await reading.pages.next()).value as ChangePage;
    for (const change of changes) this.#add(change);
    this.#moveTo(endStep);
    this.#pagesRead++;
    if (endStep < reading.toStep) this.#reading = reading;
  }

  #add(change: FrameChange): void {
    this.#moveTo(change.step);
    const speech = speechOf(change.face);
    if (speech !== undefined && speech !== speechOf(this.#state.figures[change.agent!]?.face)) {
      const stretch = this.#stretchOf(change.step);
      this.#utterances[stretch] = (this.#utterances[stretch] ?? 0) + 1;
    }
    this.#state.apply(change);
    this.#changesInStep++;
  }

  #moveTo(step: number): void {
    if (step === this.#step) return;
    this.#step = step;
    this.#keyframes.pass(this.#changesInStep, () => this.#state.frame(step));
    this.#changesInStep = 0;
    if (this.#awake.length >= this.#stretchOf(step)) return;
    const { members } = this.history.started;
    const awake = this.#state.figures.filter(
      (figure, agent) => figure && !members[agent]?.institution && !isAsleep(figure.face),
    ).length;
    while (this.#awake.length < this.#stretchOf(step)) this.#awake.push(awake);
  }

  #stretchOf(step: number): number {
    return Math.floor((step - this.history.started.step) / this.#stretchSteps);
  }
}
