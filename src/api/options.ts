import type { LogEvent, Mode } from '../../domain/events.js';
import type { World } from '../../domain/world.js';
import type { ModelSettings } from '../../infra/gateway/settings.js';
import type { TableName } from '../analysis/export/export.js';
import type { LiveRun } from '../runtime/liveRun.js';
import type { Interventions } from '../scenarios/interventions/resolve.js';

/** A run while it goes. */
export type RunHandle = Pick<LiveRun, 'id' | 'progress' | 'hold' | 'stop'>;

export interface WorldOption {
  /**
   * A world in place of the stored one: the object that a program ran in another process, or the
   * path of a world file with new code for a fork.
   */
  readonly world?: World | string;
  /** Allows code that came in an archive to run. It can do all that this process can. */
  readonly trustCode?: boolean;
}

export interface ModelOptions {
  /** Overrides the settings of the scenario, or of the stored run. With none, the model is offline. */
  readonly models?: ModelSettings;
  /** Pauses the work, once the replies in flight are stored. */
  readonly signal?: AbortSignal;
}

export interface DriveOptions extends ModelOptions {
  /** Runs the agents on workers. The store must be a PostgreSQL server. */
  readonly kafka?: { readonly brokers: readonly string[]; readonly workers?: number };
  readonly onStart?: (run: RunHandle) => void;
  /** Called with each event once it is stored. Agents are at different steps, so steps interleave. */
  readonly onEvent?: (event: LogEvent) => void;
}

interface NewRunOptions extends DriveOptions {
  readonly id?: string;
  /** It never changes the outcome. */
  readonly mode?: Mode;
  /** How many steps to take. A fork counts them from its cut. */
  readonly steps?: number;
  /** Whether earlier steps go first at the model. Unless given, they do, or as in a fork's parent. */
  readonly priority?: boolean;
  readonly interventions?: Interventions;
}

export interface RunOptions extends NewRunOptions {
  readonly seed?: number;
}

export interface ResumeOptions extends DriveOptions, WorldOption {
  /** A new length for the run, counted from its first step. */
  readonly steps?: number;
  /** Waits, and takes over when the process that holds the run dies. `signal` ends the wait. */
  readonly standby?: boolean;
}

export interface ForkOptions extends NewRunOptions, WorldOption {
  /** The first step that the fork takes for itself, or its time, such as `'07:30'`. */
  readonly at: number | string;
  /** Asks the model again, even where the parent made the same request. */
  readonly fresh?: boolean;
}

export interface AskOptions extends ModelOptions, WorldOption {
  /** Agents answer as they were at the start of this step, or at this time. The last reached, unless given. */
  readonly step?: number | string;
}

/** One table to a file, all tables to a new folder, the social network, or a trace. */
export type ExportTarget = { readonly out: string } & (
  | { readonly format: 'csv' | 'jsonl' | 'json' | 'parquet'; readonly table?: TableName }
  | { readonly format: 'graphml' | 'trace' }
);

export interface StoreOptions {
  /** Receives warnings. They go to `process.emitWarning`, unless given. */
  readonly warn?: (message: string) => void;
}
