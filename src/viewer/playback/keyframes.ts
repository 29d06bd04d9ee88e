import type { History } from '../../runtime/history.js';
import { Checkpoints } from '../checkpoints.js';
import type { FrameChange, FrameWindow, ActivityHistogram, Frame } from '../contract.js';
import { FrameState } from './frameState.js';
import { changePages, type ChangePage } from './changes.js';
import { isAsleep, speechOf } from '../../../domain/faces.js';

/** Over all keyframes of a run. Those that did not change between two are shared. */
const MAX_FIGURES_AND_PLACES = 1_000_000;
const MIN_CHANGES_BETWEEN_KEYFRAMES = 500;
const AGENT_STEPS_IN_A_WINDOW = 20_000;
export const MAX_WINDOW_STEPS = 120;
const STRETCHES = 240;
/** How long a request that needs no particular moment may spend on indexing. */
const SLICE_MS = 150;
const OPENING_SHARE_AWAKE = 0.25;
const OPENING_STEPS_AWAKE = 30;
/** The first picture waits for this search. After it, a run opens at its start. */
const OPENING_SEARCH_PAGES = 10;

/** The index of what a history looks like. It grows a page at a time, whoever asks for more. */
export class KeyframeIndex {
  readonly windowSteps: number;
  readonly #stretchSteps: number;
  readonly #keyframes: Checkpoints<Frame>;
  /** As `#step` starts. */
  readonly #cast: FrameState;
  #step: number;
  #changesInStep = 0;
  #pagesRead = 0;
  /** The read that is under way, and the page of it that is. */
  #reading:
    { readonly pages: AsyncIterator<ChangePage, void>; readonly toStep: number } | undefined;
  #page: Promise<void> | undefined;
  readonly #awake: number[] = [];
  readonly #utterances: number[] = [];

  constructor(private readonly history: History) {
    const { step, members } = history.started;
    const figures = members.map(({ at, face = null }) => ({ at, face }));
    const first = { step, figures, places: [] };
    this.windowSteps = Math.max(
      4,
      Math.min(MAX_WINDOW_STEPS, Math.floor(AGENT_STEPS_IN_A_WINDOW / members.length)),
    );
    this.#stretchSteps = Math.ceil((history.run.progress.endStep - step) / STRETCHES);
    this.#keyframes = new Checkpoints<Frame>(
      first,
      Math.max(MIN_CHANGES_BETWEEN_KEYFRAMES, members.length),
      MAX_FIGURES_AND_PLACES,
      (still) => still.figures.length + still.places.length,
    );
    this.#cast = new FrameState(first);
    this.#step = step;
  }

  /** Every agent must have taken the steps before `endStep`. */
  async window(step: number, endStep: number): Promise<FrameWindow> {
    if (step > this.#step) await this.#index(step);
    const keyframe =
      step === this.#step
        ? this.#cast.frame(step)
        : this.#keyframes.last((still) => still.step <= step);
    const cast = new FrameState(keyframe);
    const changes: FrameChange[] = [];
    for await (const passage of changePages(this.history, keyframe.step, endStep)) {
      for (const change of passage.changes) {
        if (change.step < step) cast.apply(change);
        else changes.push(change);
      }
    }
    return { ...cast.frame(step), endStep, changes };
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
   * The first moment from which a fair share stays up, and is not just on its way to bed. It is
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
    await (this.#page ??= this.#readPage(toStep).finally(() => (this.#page = undefined)));
    return true;
  }

  async #index(toStep: number, isEnough = (): boolean => false): Promise<void> {
    while (!isEnough() && (await this.advance(toStep)));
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
    this.#reach(endStep);
    this.#pagesRead++;
    if (endStep < reading.toStep) this.#reading = reading;
  }

  #add(change: FrameChange): void {
    this.#reach(change.step);
    const speech = speechOf(change.face);
    if (speech !== undefined && speech !== speechOf(this.#cast.figures[change.agent!]?.face)) {
      const stretch = this.#stretchOf(change.step);
      this.#utterances[stretch] = (this.#utterances[stretch] ?? 0) + 1;
    }
    this.#cast.apply(change);
    this.#changesInStep++;
  }

  #reach(step: number): void {
    if (step === this.#step) return;
    this.#step = step;
    this.#keyframes.pass(this.#changesInStep, () => this.#cast.frame(step));
    this.#changesInStep = 0;
    if (this.#awake.length >= this.#stretchOf(step)) return;
    const awake = this.#cast.figures.filter((figure) => figure && !isAsleep(figure.face)).length;
    while (this.#awake.length < this.#stretchOf(step)) this.#awake.push(awake);
  }

  #stretchOf(step: number): number {
    return Math.floor((step - this.history.started.step) / this.#stretchSteps);
  }
}
