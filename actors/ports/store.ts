import type { LogEntry, EventKind, Head, Mode } from '../../domain/events.js';
import type { ModelTraits } from '../../domain/model.js';
import type { PromptTexts } from '../../domain/prompts/template.js';

/** How to build a run's world again, with no file but the store. */
export interface WorldSource {
  readonly kind: string;
  readonly spec: unknown;
  /** Of a shipped world's prompts and behaviour. Absent means 1. */
  readonly revision?: number;
  /** The prompts that the scenario replaces, by name. Formats 1 and 2 have none. */
  readonly prompts?: PromptTexts;
  /** Hashes of the assets that `spec` refers to. */
  readonly assets?: readonly string[];
  /** The code of a kind that came from a package or a file. Formats 1 and 2 have none. */
  readonly code?: StoredCode;
}

/** What a run keeps of a user's code. */
export interface StoredCode {
  /** Where the file was. */
  readonly path: string;
  /** The hash of the file and its local imports. */
  readonly code: string;
  /** The asset that holds them. A run of format 1 has none. */
  readonly bundle?: string;
  /** The assets that hold the files which the code read while it loaded, by name. */
  readonly data?: Readonly<Record<string, string>>;
  /** The revision of the rules by which it reads tables and networks, where that is not the first. */
  readonly reading?: number;
  /** The versions of the installed packages that it imports. */
  readonly packages?: Readonly<Record<string, string>>;
}

/** What is fixed when a run is created. It holds no key and no password. */
export interface Setup {
  readonly format: number;
  /** The version of the package that created the run. */
  readonly version: string;
  readonly source: WorldSource;
  readonly seed: number;
  readonly mode: Mode;
  /** Whether earlier steps go first at the model. */
  readonly priority: boolean;
  readonly traits: ModelTraits;
  /** The gateway's settings. */
  readonly models: unknown;
  /** Present in a game, so that a list of runs can tell one without reading its log. */
  readonly unit?: 'round';
  /** The kind of its space, for the same reason. Formats 1 and 2 have none. */
  readonly space?: string;
  /** A fork asks the model again, rather than take its parent's replies. */
  readonly fresh?: boolean;
  /** It came from an archive, so its code is run only if the user allows that. */
  readonly imported?: boolean;
}

export interface NewRun {
  readonly id: string;
  readonly setup: Setup;
  /** The first step that this run's own log covers. */
  readonly firstStep: number;
  /** For a fork, which branches at `firstStep`. */
  readonly parent?: string;
}

export interface Progress {
  readonly status: 'running' | 'finished' | 'paused' | 'failed';
  /** Every agent has taken all steps before this one. */
  readonly step: number;
  readonly endStep: number;
  readonly agents: number;
  readonly digest?: string;
  readonly reason?: string;
}

export interface RunRecord extends NewRun {
  /** ISO 8601. */
  readonly createdAt: string;
  readonly progress: Progress;
  readonly head: Head;
  /** Whether a living process holds the run. One that is `running` and not held was cut off. */
  readonly held: boolean;
  /** Deleted, and kept only as the past of its forks. */
  readonly deleted: boolean;
}

/** An agent in the spatiotemporal graph. */
export interface GraphNode {
  readonly agent: number;
  readonly name: string;
  /** The step that it is taking, or will take next. */
  readonly step: number;
  readonly x: number;
  readonly y: number;
  readonly status: 'running' | 'blocked' | 'resting' | 'done';
  /** While it runs: the lowest id in its cluster. */
  readonly cluster: number | null;
  /** The agent that it waits for. */
  readonly blockedBy: number | null;
  /** The channel on which it waits, if it does. */
  readonly channel?: string | null;
}

/** A checkpoint, which saves folding the events before it. Only the newest of each owner is kept. */
export interface Snapshot {
  /** An agent's id, or `RUN_STATE`. */
  readonly owner: number;
  /** For an agent, the first step that the snapshot lacks. For the run, the last `seq` in it. */
  readonly mark: number;
  /** JSON text. */
  readonly body: string;
}

export const RUN_STATE = -1;

/** What one transaction stores. */
export interface Batch {
  readonly entries: readonly LogEntry[];
  readonly progress: Progress;
  /** Rows of the graph to insert or replace. */
  readonly nodes?: readonly GraphNode[];
  readonly snapshots?: readonly Snapshot[];
}

export interface Journal {
  /**
   * Resolves once the batch is durable, all of it or none. Call it one batch at a time. It rejects
   * with a `MetropolisError` on a full disk, or once a newer writer has fenced this one.
   */
  append(batch: Batch): Promise<void>;
}

export interface Writer extends Journal {
  release(): Promise<void>;
}

export interface EntryFilter {
  readonly kinds?: readonly EventKind[];
  readonly agents?: readonly number[];
  readonly fromStep?: number;
  /** The first step left out. */
  readonly beforeStep?: number;
  readonly afterSeq?: number;
  /** `seq` unless given. `step` sorts by step and then by `seq`. */
  readonly order?: 'seq' | 'step';
}

/** JSON kept beside the log, which never changes a run: survey answers, studies, workers. */
export interface Document {
  readonly collection: string;
  /** The run that it is deleted with. */
  readonly run?: string;
  readonly key: string;
  readonly body: unknown;
}

export interface Store {
  /**
   * Creates a run together with its first batch, so that no run lacks its first event.
   * Throws an `InputError` if the id is taken.
   */
  create(run: NewRun, first: Batch): Promise<void>;
  find(id: string): Promise<RunRecord | undefined>;
  /** Oldest first, deleted ones too. */
  runs(): Promise<RunRecord[]>;
  /** Keeps what forks need, for as long as they need it. Refuses a run that is held. */
  delete(id: string): Promise<void>;
  /**
   * Becomes the run's one writer and fences the last. While a living process holds the run it
   * throws a `MetropolisError`, or with `standby` waits until that process dies, freezes or lets go.
   */
  claim(id: string, options?: { standby?: AbortSignal }): Promise<Writer>;
  /** The run's own log, without its parent's, in pages of bounded size. */
  read(id: string, filter?: EntryFilter): AsyncIterable<LogEntry[]>;
  /** The numbers of events that are stored so that some reads would miss them, or see more. */
  misfiled(id: string): Promise<number[]>;
  snapshots(id: string, owners: readonly number[]): Promise<Snapshot[]>;
  graph(id: string): Promise<GraphNode[]>;
  /** Stores bytes under `hashText(bytes)`. */
  putAsset(bytes: Uint8Array): Promise<string>;
  /** Throws an `AssetError` if the bytes are missing, or do not match the hash. */
  asset(hash: string): Promise<Uint8Array>;
  /** Inserts or replaces, by collection, run and key. */
  putDocument(document: Document): Promise<void>;
  /** Sorted by key. `keyPattern` is a regular expression, in the syntax that JavaScript and POSIX share. */
  documents(collection: string, run?: string, keyPattern?: string): Promise<Document[]>;
  /**
   * Adds to named counters of a run, all at once, and returns their new values. Adding 0 reads one.
   * Counters start at 0, and are deleted with the run or once they are named as `lapsed`.
   */
  count(
    run: string,
    amounts: Readonly<Record<string, number>>,
    lapsed?: readonly string[],
  ): Promise<Record<string, number>>;
  close(): Promise<void>;
}
