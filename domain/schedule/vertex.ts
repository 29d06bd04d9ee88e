import type { Point } from '../space/space.js';
import type { ChannelWait } from './schedule.js';

/** A released agent's read, which waits for writers as a vertex of its own. */
export interface PendingRead {
  readonly waits: readonly ChannelWait[];
  readonly ready: () => void;
}

/** An agent in the dependency graph, or something else that waits or is waited for. */
export class Vertex {
  running = false;
  /** It waits for one blocker at a time, and is looked at again when that one is due at `until`. */
  blocker: Vertex | undefined = undefined;
  until = 0;
  /** The channel that leads to its blocker, if one does. */
  channel: string | undefined = undefined;
  watchers: Vertex[] = [];
  /** It is listed to be looked at in the next release. */
  isUnchecked = false;
  /** The last search that met it, and the step that the search needs it to get through. */
  search = 0;
  through = 0;
  /** What it is, if it is a read. */
  read: PendingRead | undefined = undefined;
  /** The reads of an agent's open turn that have had to wait. */
  reads: Vertex[] | undefined = undefined;

  constructor(
    readonly id: number,
    public at: Point,
    /** Only those with a place are in the spatial index. */
    readonly hasPlace: boolean,
    /** It is known not to act before this step. From here to `due`, it may yet be disturbed. */
    public step: number,
    public due: number,
  ) {}
}
