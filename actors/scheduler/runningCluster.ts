import type { Intervened } from '../../domain/events.js';
import type { Cluster } from '../../domain/schedule/schedule.js';
import type { ProposedTurn } from '../../domain/turn/resolution.js';
import type { Decided, Release } from '../ports/bus.js';
import type { Span } from '../ports/tracer.js';

/** A cluster between its release and its commit. */
export interface RunningCluster {
  readonly cluster: Cluster;
  readonly turns: OpenTurn[];
  readonly changes: readonly Intervened[];
  readonly span: Span | undefined;
  /** How many of the turns have been accepted. */
  accepted: number;
  /** One for each agent in those. */
  readonly proposed: ProposedTurn[];
}

/** The step of an agent or of a group, in a running cluster. */
export interface OpenTurn {
  running: RunningCluster;
  release: Release;
  /** When to send the release again. `Infinity` before it is first sent and once it is answered. */
  resendAtMs: number;
  resends: number;
  /** Agents have changed workers since the release was last sent. */
  mayBeLost?: boolean;
  accepted?: readonly Decided[];
  /** Proposals that have overtaken one of their replies. */
  early?: readonly Decided[];
  /** Its reports of reads that wait for their writers. */
  reads?: Set<string>;
}
