import type { Point } from '../space/space.js';

/** Someone to be scheduled. */
export interface ScheduleEntry {
  readonly id: number;
  readonly at: Point;
  /** The first step that it has not taken. */
  readonly step: number;
  /** The first step at which it has something to do, unless it is disturbed sooner. */
  readonly due: number;
}

/** Agents that take a step together. */
export interface Cluster {
  readonly step: number;
  readonly members: readonly number[];
}

/** Decides who may take a step. Each mode has one. */
export interface Schedule {
  /** The lowest step that someone has yet to take. At the end step, the run is over. */
  readonly floor: number;
  /** Adds an entry, or takes note that a member of a released cluster has taken its step. */
  update(seat: ScheduleEntry): void;
  /** Takes note that a waiting agent has been disturbed. */
  wake(seat: ScheduleEntry): void;
  /** Takes out a member of a released cluster for good. */
  remove(id: number): void;
  /** Releases every cluster that is free, earliest first. */
  release(): Cluster[];
  /** The agent that this one waits for, if the schedule can name one. */
  blockerOf(id: number): number | undefined;
  /** The first step in which something can happen at a place, given all that has been released. */
  firstOpenStep(at: Point): number;
}
