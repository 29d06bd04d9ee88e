import { InputError } from '../errors.js';
import type { Layout } from '../space/layout.js';
import type { Point } from '../space/space.js';
import type { Cluster, Schedule, ScheduleEntry } from './schedule.js';
import { StepCounts } from './stepCounts.js';

/** Agents who see each other at one step, directly or through others. */
interface Meeting extends Cluster {
  readonly members: number[];
  arrived: number;
}

/** The best that any schedule of a recording can do: agents wait only for those they really meet. */
export class Oracle implements Schedule {
  readonly #steps: number[] = [];
  readonly #counts: StepCounts;
  /** By step and agent, for those who are not alone. */
  readonly #meetings = new Map<number, Map<number, Meeting>>();
  #complete: Cluster[] = [];

  constructor(
    private readonly layout: Layout,
    private readonly agents: number,
    private readonly foresee: (agent: number, step: number) => Point,
    private readonly endStep: number,
  ) {
    this.#counts = new StepCounts(endStep);
  }

  get floor(): number {
    return this.#counts.lowest;
  }

  update({ id, step }: ScheduleEntry): void {
    const before = this.#steps[id];
    this.#counts.add(step, 1);
    this.#steps[id] = step;
    if (before !== undefined) {
      this.#counts.add(before, -1);
      if (this.floor > before) this.#meetings.delete(before);
    }
    if (step >= this.endStep) return;
    const meeting = this.#meetingsAt(step).get(id) ?? { step, members: [id], arrived: 0 };
    if (++meeting.arrived === meeting.members.length) this.#complete.push(meeting);
  }

  wake(): void {}

  remove(): never {
    throw noInterventionsError();
  }

  release(): Cluster[] {
    const clusters = this.#complete.sort((a, b) => a.step - b.step);
    this.#complete = [];
    return clusters;
  }

  afterWriters(): never {
    throw new InputError('The oracle mode takes no channels. Use another --mode.');
  }

  channelOf(): undefined {
    return undefined;
  }

  blockerOf(id: number): number | undefined {
    const step = this.#steps[id]!;
    return this.#meetings
      .get(step)
      ?.get(id)
      ?.members.find((other) => this.#steps[other]! < step);
  }

  firstOpenStep(): never {
    throw noInterventionsError();
  }

  firstOpenStepOf(): never {
    throw noInterventionsError();
  }

  #meetingsAt(step: number): Map<number, Meeting> {
    let meetings = this.#meetings.get(step);
    if (!meetings) this.#meetings.set(step, (meetings = this.#findMeetings(step)));
    return meetings;
  }

  #findMeetings(step: number): Map<number, Meeting> {
    const { layout } = this;
    const range = (): number => layout.radius;
    const agents = Array.from({ length: this.agents }, (_, id) => ({
      id,
      step,
      at: this.foresee(id, step),
      met: false,
    }));
    const index = layout.createIndex<(typeof agents)[number]>();
    for (const agent of agents) index.add(agent);
    const meetings = new Map<number, Meeting>();
    for (const first of agents) {
      if (first.met) continue;
      first.met = true;
      const members = [first.id];
      for (const id of members) {
        const { at } = agents[id]!;
        index.find(at, range, (other) => {
          if (other.met || !layout.sees(at, other.at)) return false;
          other.met = true;
          members.push(other.id);
          return false;
        });
      }
      const meeting = { step, members: members.sort((a, b) => a - b), arrived: 0 };
      if (members.length > 1) for (const id of members) meetings.set(id, meeting);
    }
    return meetings;
  }
}

export const noInterventionsError = (): InputError =>
  new InputError(
    'The oracle mode knows the future of a recording, so it takes no interventions. Use another --mode.',
  );
