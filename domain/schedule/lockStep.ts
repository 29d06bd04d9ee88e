import { required } from '../errors.js';
import type { Cluster, Schedule, ScheduleEntry } from './schedule.js';
import { StepCounts } from './stepCounts.js';

/** Lock-step: all agents are one cluster. */
export class LockStep implements Schedule {
  readonly #steps = new Map<number, number>();
  readonly #counts: StepCounts;
  #released = -Infinity;

  constructor(private readonly endStep: number) {
    this.#counts = new StepCounts(endStep);
  }

  get floor(): number {
    return this.#counts.lowest;
  }

  update({ id, step }: ScheduleEntry): void {
    const before = this.#steps.get(id);
    if (before !== undefined) this.#counts.add(before, -1);
    this.#counts.add(step, 1);
    this.#steps.set(id, step);
  }

  wake(): void {}

  remove(id: number): void {
    this.#counts.add(required(this.#steps.get(id), 'only those in the schedule leave it'), -1);
    this.#steps.delete(id);
  }

  release(): Cluster[] {
    const step = this.floor;
    if (step === this.#released || step === this.endStep) return [];
    this.#released = step;
    const members: number[] = [];
    for (const [id, at] of this.#steps) if (at === step) members.push(id);
    return [{ step, members }];
  }

  /** Every earlier step has been committed. */
  afterWriters(_id: number, _step: number, _waits: unknown, ready: () => void): void {
    ready();
  }

  channelOf(): undefined {
    return undefined;
  }

  blockerOf(): undefined {
    return undefined;
  }

  firstOpenStep(): number {
    return Math.max(this.floor, this.#released + 1);
  }

  firstOpenStepOf(): number {
    return this.firstOpenStep();
  }
}
