import type { Intervened } from '../../domain/events.js';
import type { Cluster } from '../../domain/schedule/schedule.js';
import type { ProposedTurn } from '../../domain/turn/resolution.js';
import type { Proposal } from '../../domain/turn/turn.js';
import type { Release } from '../ports/bus.js';
import type { Span } from '../ports/tracer.js';

/** A cluster between its release and its commit. */
export interface RunningCluster {
  readonly cluster: Cluster;
  readonly turns: OpenTurn[];
  readonly changes: readonly Intervened[];
  readonly span: Span | undefined;
  /** One for each turn whose proposal has been accepted. */
  readonly proposed: ProposedTurn[];
}

/** An agent's step in a running cluster. */
export interface OpenTurn {
  readonly running: RunningCluster;
  release: Release;
  /** When to send the release again. `Infinity` before it is first sent and once it is answered. */
  resendAtMs: number;
  resends: number;
  accepted: boolean;
  /** A proposal that has overtaken one of its replies. */
  early?: Proposal;
  snapshot?: string;
  /** Its reports of reads that wait for their writers. */
  reads?: Set<string>;
}
