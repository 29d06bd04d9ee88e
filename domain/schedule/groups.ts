import type { MatchedGroup } from '../groups.js';
import { EveryStep } from './everyStep.js';
import type { Matching } from './matching.js';
import type { Cluster, ScheduleEntry } from './schedule.js';

/**
 * The paper's clusters, coupled by matching and not by distance. A group is free once each of its
 * members has taken the step before. Where the matching uses faces, it also waits for the floor.
 */
export class GroupSchedule extends EveryStep {
  /** For each group that waits, how many of its members have come to its step. */
  readonly #gatherings = new Map<MatchedGroup, number>();
  /** Those who have come to a step and have yet to be matched in it. */
  #arrived: number[] = [];
  /** Those who cannot be matched before the floor has risen. */
  #early: number[] = [];
  #floor = -Infinity;
  /** The next step of whoever is furthest on. Earlier ones may have been matched before a resume. */
  #furthest = -Infinity;

  constructor(
    private readonly matching: Matching,
    endStep: number,
  ) {
    super(endStep);
  }

  override update(entry: ScheduleEntry): void {
    super.update(entry);
    this.#furthest = Math.max(this.#furthest, entry.step);
    this.#arrived.push(entry.id);
  }

  release(): Cluster[] {
    const { floor } = this;
    let arrived = this.#arrived;
    this.#arrived = [];
    if (floor > this.#floor) {
      this.#floor = floor;
      arrived = arrived.concat(this.#early);
      this.#early = [];
    }

    const clusters: Cluster[] = [];
    for (const id of arrived) {
      const step = this.stepOf(id);
      if (step >= this.endStep) continue;
      if (this.matching.usesFaces && step > floor) this.#early.push(id);
      else {
        const members = this.#gather(id, step);
        if (members) clusters.push({ step, members });
      }
    }
    return clusters.sort((a, b) => a.step - b.step || a.members[0]! - b.members[0]!);
  }

  blockerOf(id: number): number | undefined {
    const step = this.steps.get(id) ?? Infinity;
    return this.matching.knownGroupOf(id, step)?.members.find((other) => this.stepOf(other) < step);
  }

  firstOpenStep(): number {
    return Math.max(this.#furthest, this.matching.lastStep + 1);
  }

  /** Gives the cluster that is complete now that an agent has come to a step, if there is one. */
  #gather(id: number, step: number): readonly number[] | undefined {
    const group = this.matching.groupOf(id, step);
    if (!group) return [id];
    const arrived = (this.#gatherings.get(group) ?? 0) + 1;
    if (arrived < group.members.length) {
      this.#gatherings.set(group, arrived);
      return undefined;
    }
    this.#gatherings.delete(group);
    return group.members;
  }
}
