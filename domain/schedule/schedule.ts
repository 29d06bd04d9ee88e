import type { Point } from '../space/space.js';

/** Someone to be scheduled. */
export interface ScheduleEntry {
  readonly id: number;
  readonly at: Point;
  /** It has no place, so `at` means nothing. */
  readonly placeless?: true;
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

/** What is read from a channel in step `s` is known once its writers are through step `s - delay`. */
export interface ChannelWait {
  readonly channel: string;
  readonly delay: number;
  readonly writers: readonly number[] | 'anyone';
}

/** What channels add to the rules of space. */
export interface ChannelWaits {
  /** The channels over which an agent can get mail. */
  mailOf(id: number): readonly ChannelWait[];
  /** How far the floor must have come before an agent acts again. It bounds the messages in memory. */
  floorFor(id: number): number;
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
  /** For a released agent that reads: calls back, now or in a `release`, once the writers are through. */
  afterWriters(id: number, step: number, waits: readonly ChannelWait[], ready: () => void): void;
  /** The channel on which an agent waits, in a read or for mail that may yet come. */
  channelOf(id: number): string | undefined;
  /** The agent that this one waits for, if the schedule can name one. */
  blockerOf(id: number): number | undefined;
  /** The first step in which something can happen at a place, given all that has been released. */
  firstOpenStep(at: Point): number;
  /** The first step that an agent has neither been released for, nor been counted on to rest through. */
  firstOpenStepOf(id: number): number;
}
