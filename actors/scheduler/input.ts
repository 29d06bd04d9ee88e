import type { LogEvent, Mode, RuntimeVersions } from '../../domain/events.js';
import type { RunState } from '../../domain/state/runState.js';
import type { RunConstants } from '../../domain/turn/recorder.js';
import type { ReplySources } from '../agent/replies.js';
import type { Release, Report, SchedulerLink } from '../ports/bus.js';
import type { Journal } from '../ports/store.js';
import type { Tracer } from '../ports/tracer.js';
import type { Outbox } from './outbox.js';

/**
 * What the scheduler may skip if the agents are in its process. With this alone, orders do not wait for the
 * store, and the agents' calls do. Each field needs the one before it. None changes an outcome.
 */
export interface FastPaths {
  /** See `InlineTurns`. */
  readonly deliverNow?: (release: Release) => readonly Report[];
  /** See `WholeSteps`. */
  readonly wholeSteps?: boolean;
}

/** The scheduler's way to its workers. */
export interface Connection {
  readonly link: SchedulerLink;
  readonly fastPaths?: FastPaths;
  /** Where messages can be lost: how long to wait for a commit before sending its release again. */
  readonly resendMs?: number;
  /** After a crash: resolves once the reports that were sent with no scheduler there have come. */
  salvage?(): Promise<void>;
  /** Stops the workers' new calls, and resolves once the replies in running have been reported. */
  drain(): Promise<void>;
}

/** The scheduler calls the model itself only for `World.resolve`. */
export interface SchedulerInput extends ReplySources {
  readonly setting: RunConstants;
  readonly versions: RuntimeVersions;
  readonly mode: Mode;
  readonly priority: boolean;
  readonly endStep: number;
  /** The run pauses when a greater share of its latest questions fall back. */
  readonly maxFallbackShare?: number;
  /** The fold of the log up to the outbox's head. */
  readonly state: RunState;
  readonly outbox: Outbox;
  readonly journal: Journal;
  readonly connection: Connection;
  readonly tracer?: Tracer;
  /** The `traceparent` of the run's span. */
  readonly trace?: string;
  /** Hears of events once they are stored. */
  readonly onEvents?: (events: readonly LogEvent[]) => void;
}
