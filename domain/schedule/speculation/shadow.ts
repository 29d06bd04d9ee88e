import { assert } from '../../errors.js';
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
  /** Its last true step was taken in a crowd, where nothing is guessed. */
  crowded = false;
  queued = false;
  /** Which shadows have seen it, and at which step. */
  observers: (readonly [step: number, witness: Shadow])[] = [];
  /** Those who wait for its cursor to move. */
  waiters: Shadow[] = [];
  /** A box around all its steps. */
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

  /** The taken that holds as a step starts, or nothing if the true agent is past that step. */
  before(step: number): ShadowStep | undefined {
    const { steps } = this;
    let low = -1;
    for (let high = steps.length - 1; low < high;) {
      const middle = (low + high + 1) >> 1;
      if (steps[middle]!.step < step) low = middle;
      else high = middle - 1;
    }
    return low < 0 ? undefined : steps[low];
  }

  push(taken: ShadowStep): void {
    assert(taken.step > this.last.step, 'a shadow takes its steps in order');
    this.steps.push(taken);
    this.cursor = taken.step + 1;
    this.#enclose(taken.body.at);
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
