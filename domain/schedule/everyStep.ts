import { required } from '../errors.js';
import type { Cluster, Schedule, ScheduleEntry } from './schedule.js';
import { StepCounts } from './stepCounts.js';

/** What schedules share that take everyone through every step, wherever they are. */
export abstract class EveryStep implements Schedule {
  /** The next step of each entry. */
  protected readonly steps = new Map<number, number>();
  readonly #counts: StepCounts;

  constructor(protected readonly endStep: number) {
    this.#counts = new StepCounts(endStep);
  }

  get floor(): number {
    return this.#counts.lowest;
  }

  update({ id, step }: ScheduleEntry): void {
    const before = this.steps.get(id);
    if (before !== undefined) this.#counts.add(before, -1);
    this.#counts.add(step, 1);
    this.steps.set(id, step);
  }

  /** No step is skipped, so nobody has to be woken. */
  wake(): void {}

  remove(id: number): void {
    this.#counts.add(this.stepOf(id), -1);
    this.steps.delete(id);
  }

  /** In lock-step every earlier step has been committed, and a world with groups has no channels. */
  afterWriters(_id: number, _step: number, _waits: unknown, ready: () => void): void {
    ready();
  }

  channelOf(): undefined {
    return undefined;
  }

  firstOpenStepOf(): number {
    return this.firstOpenStep();
  }

  abstract release(): Cluster[];
  abstract blockerOf(id: number): number | undefined;
  abstract firstOpenStep(): number;

  protected stepOf(id: number): number {
    return required(this.steps.get(id), 'only those in the schedule are matched or leave');
  }
}
