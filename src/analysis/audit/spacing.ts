import type { Point } from '../../../domain/space/space.js';
import type { Distances } from './distances.js';
import type { FlagFault } from './findings.js';
import { CellIndex } from './cellIndex.js';

/** An agent as the scheduler has it. */
export interface ScheduledAgent {
  readonly id: number;
  readonly name: string;
  /** No rule of spacing applies to an agent without a place. */
  readonly placed: boolean;
  /** The step after its last commit, and its position as that step starts. */
  step: number;
  at: Point;
  /** The number of its latest release. */
  released?: number;
  /** Acting before this step would let it reach someone who has been released already. */
  bound?: { readonly step: number; readonly by: string; readonly seq: number };
}

/** The rules on how far apart agents at different steps must be. */
export class SpacingCheck {
  readonly agents: CellIndex<ScheduledAgent>;
  /** No agent has a step before `lowest` left to take, and none is past `highest`. */
  lowest = 0;
  highest = 0;
  /** Two writers can collide at twice the speed, so this is the greater of radius and speed. */
  readonly #reach: number;

  constructor(
    private readonly distances: Distances,
    private readonly flag: FlagFault,
  ) {
    this.#reach = Math.max(distances.radius, distances.speed) - distances.tolerance;
    this.agents = new CellIndex(distances, 6 * (this.#reach + distances.speed));
  }

  /** Call it once the whole cluster is marked as released. */
  checkFree(scheduled: ScheduledAgent, seq: number): void {
    const { name, step, id } = scheduled;
    const limit = (behind: number): number => (behind + 1) * this.distances.speed + this.#reach;
    this.agents.within(scheduled.at, limit(step - this.lowest), (other, distance) => {
      if (other.step > step || other.released === scheduled.released) return;
      if (distance > limit(step - other.step)) return;
      const [rule, words] =
        other.step < step
          ? (['blocked', 'while blocked by'] as const)
          : (['coupled', 'without its neighbour'] as const);
      const message = `${name} was released ${words} ${describe(other, distance)}.`;
      this.flag(rule, { seq, step, agent: id }, message);
    });
  }

  /** Call it once the whole cluster has advanced. */
  checkValid({ id, name, step, at }: ScheduledAgent, seq: number): void {
    const limit = (apart: number): number => (apart - 1) * this.distances.speed + this.#reach;
    const widest = Math.max(step - this.lowest, this.highest - step);
    this.agents.within(at, limit(widest), (other, distance) => {
      if (other.step === step || distance > limit(Math.abs(step - other.step))) return;
      const message = `${name} reached step ${step} too near ${describe(other, distance)}.`;
      this.flag('valid-state', { seq, step, agent: id }, message);
    });
  }

  /**
   * Whether those behind will act is not known yet, as they may be resting. So each is given the
   * earliest step at which it could act and still stay out of this viewer's sight, until the
   * viewer's step is over.
   */
  boundThoseBehind(viewer: ScheduledAgent, step: number, seq: number): void {
    const { radius, speed } = this.distances;
    this.agents.within(viewer.at, (step - this.lowest + 1) * speed + radius, (other, distance) => {
      const lead = step - Math.max(this.lowest, other.step, other.bound?.step ?? 0);
      if (other === viewer || lead < 1) return;
      const steps = Math.max(
        1,
        this.distances.stepsIntoSight(other.at, viewer.at, distance, lead + 1) - 1,
      );
      if (steps > lead) return;
      other.bound = { step: step - steps + 1, by: `${viewer.name} at step ${step}`, seq };
    });
  }

  /** Call it as the agent's action is committed. */
  checkBound(scheduled: ScheduledAgent, step: number): void {
    const { id, name, bound } = scheduled;
    if (!bound || step >= bound.step) return;
    const message = `${bound.by} was released while ${name}, at step ${step}, could still come into sight.`;
    this.flag('contact', { seq: bound.seq, step, agent: id }, message);
    scheduled.bound = undefined;
  }
}

const describe = ({ name, step }: ScheduledAgent, distance: number): string =>
  `${name}, who was at step ${step} and ${Number(distance.toFixed(3))} away`;
