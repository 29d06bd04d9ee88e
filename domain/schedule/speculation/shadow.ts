import type { Write } from '../../events.js';
import type { Point } from '../../space/space.js';
import type { TurnInput } from '../../turn/turn.js';
import type { Body } from '../../world.js';

/** A step as a shadow took it, and the agent as that step left it. */
export interface ShadowStep {
  readonly step: number;
  readonly saw: number;
  readonly digest: string;
  readonly body: Body;
  readonly stamp: number;
  readonly restUntil: number;
  readonly outcome?: unknown;
  readonly writes?: readonly Write[];
}

/** One agent's guessed future. */
export class Shadow {
  /** The last true step, and then the guessed ones. */
  steps: ShadowStep[];
  /** The first step that the shadow has not taken. Its body is known up to and with this one. */
  cursor: number;
  /** The last step at which others' guesses have been checked against its body. */
  checked: number;
  /** The step at the cursor, while a worker has it. */
  pending: TurnInput | undefined = undefined;
  /** Whether `pending` is the true step. */
  real = false;
  /** It goes no further until its next true step. */
  stuck = false;
  /** Its last true step was taken in a crowd, where it casts no shadow. */
  crowded = false;
  queued = false;
  /** Who has counted on its body, and at which step. */
  observers: (readonly [step: number, witness: Shadow])[] = [];
  /** Those who wait for its cursor to move. */
  waiters: Shadow[] = [];
  /** A box around all its frames. */
  readonly box = { left: 0, right: 0, top: 0, bottom: 0 };

  constructor(
    readonly id: number,
    truth: ShadowStep,
    /** Its true position and step, by which the spatial index knows it. */
    public at: Point,
    public step: number,
  ) {
    this.steps = [truth];
    this.cursor = this.checked = step;
    this.fitBox();
  }

  get last(): ShadowStep {
    return this.steps.at(-1)!;
  }

  /** The frame that holds as a step starts, or nothing if the true agent is past that step. */
  before(step: number): ShadowStep | undefined {
    const { steps: frames } = this;
    let low = -1;
    for (let high = frames.length - 1; low < high;) {
      const middle = (low + high + 1) >> 1;
      if (frames[middle]!.step < step) low = middle;
      else high = middle - 1;
    }
    return low < 0 ? undefined : frames[low];
  }

  push(frame: ShadowStep): void {
    this.steps.push(frame);
    this.cursor = frame.step + 1;
    this.#enclose(frame.body.at);
  }

  fitBox(): void {
    this.box.left = this.box.top = Infinity;
    this.box.right = this.box.bottom = -Infinity;
    for (const { body } of this.steps) this.#enclose(body.at);
  }

  #enclose({ x, y }: Point): void {
    const { box } = this;
    box.left = Math.min(box.left, x);
    box.right = Math.max(box.right, x);
    box.top = Math.min(box.top, y);
    box.bottom = Math.max(box.bottom, y);
  }
}
