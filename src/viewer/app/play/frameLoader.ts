import { LRUCache } from 'lru-cache';
import { messageOf } from '../../../../domain/errors.js';
import type { Point } from '../../../../domain/space/space.js';
import type { FrameWindow, WorldInfo } from '../../contract.js';
import { FrameState } from '../../../analysis/reader/frame.js';
import { get } from '../lib/api.js';
import type { MapScene } from './scene.js';

const MAX_WINDOWS = 12;
const RETRY_MS = 2000;

interface WindowCursor {
  readonly window: FrameWindow;
  readonly state: FrameState;
  /** The first of the window's changes that the state lacks. */
  next: number;
  step: number;
  moves: Map<number, Point>;
}

/** The consistent moments of a run. It holds a few windows, and fetches the next ahead of time. */
export class FrameLoader {
  lastStep = 0;
  error: string | undefined;
  /** By first step. */
  readonly #windows = new LRUCache<number, FrameWindow>({ max: MAX_WINDOWS });
  #loading = false;
  #cursor: WindowCursor | undefined;
  #shown: { position: number; scene: MapScene } | undefined;

  constructor(
    private readonly path: string,
    private readonly world: WorldInfo,
  ) {}

  /** Whether a moment can be shown. If not, its window is requested. */
  has(step: number): boolean {
    const from = this.#startOf(step);
    // Gliding through a step takes that step's changes too.
    if (this.#endOf(from) < Math.min(step + 1, this.lastStep)) {
      this.#load(from);
      return false;
    }
    const next = from + this.world.windowSteps;
    if (this.#endOf(from) < Math.min(next, this.lastStep)) this.#load(from);
    else if (next <= this.lastStep && !this.#windows.has(next)) this.#load(next);
    return true;
  }

  /** The scene at a position between steps, or the last one shown while that is on its way. */
  scene(wanted: number): MapScene | undefined {
    const position = Math.min(wanted, this.lastStep);
    const step = Math.floor(position);
    if (!this.has(step) || this.#shown?.position === position) return this.#shown?.scene;
    const { state, moves } = this.#seek(step);
    const { figures, places } = state;
    const glide: MapScene['glide'] = (agent) => {
      const to = moves.get(agent);
      return to && { from: figures[agent]!.at, to, share: position - step };
    };
    this.#shown = { position, scene: { step, version: step, figures, places, glide } };
    return this.#shown.scene;
  }

  #seek(step: number): WindowCursor {
    const window = this.#windows.get(this.#startOf(step))!;
    if (this.#cursor?.window !== window || this.#cursor.step > step) {
      this.#cursor = { window, state: new FrameState(window), next: 0, step: -1, moves: new Map() };
    }
    const cursor = this.#cursor;
    if (cursor.step === step) return cursor;
    const { changes } = window;
    while ((changes[cursor.next]?.step ?? step) < step) cursor.state.apply(changes[cursor.next++]!);
    cursor.step = step;
    cursor.moves = new Map();
    for (let index = cursor.next; changes[index]?.step === step; index++) {
      const { agent, at } = changes[index]!;
      if (at) cursor.moves.set(agent!, at);
    }
    return cursor;
  }

  #startOf(step: number): number {
    return step - ((step - this.world.startStep) % this.world.windowSteps);
  }

  #endOf(from: number): number {
    return this.#windows.get(from)?.endStep ?? -1;
  }

  /** One request at a time, so that dragging the scrubber asks only for where it has got to. */
  #load(from: number): void {
    if (this.#loading) return;
    this.#loading = true;
    get<FrameWindow>(`${this.path}/window?step=${from}`).then(
      (window) => {
        this.#windows.set(window.step, window);
        this.error = undefined;
        this.#loading = false;
      },
      (error) => {
        this.error = messageOf(error);
        setTimeout(() => (this.#loading = false), RETRY_MS);
      },
    );
  }
}
