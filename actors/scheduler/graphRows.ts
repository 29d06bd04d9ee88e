import type { AgentProgress, RunState } from '../../domain/state/runState.js';
import type { Schedule } from '../../domain/schedule/schedule.js';
import type { GraphNode } from '../ports/store.js';
import type { OpenTurn } from './runningCluster.js';

/**
 * The stored graph is for people to query; the scheduler decides from memory. Its rows therefore
 * ride with a transaction only so often that they cost little beside the events.
 */
export class GraphRows {
  readonly intervalMs: number;
  /** Whether the schedule has moved since the rows were last taken. */
  stale = true;
  readonly #stored = new Map<number, GraphNode>();
  #takenMs = -Infinity;

  constructor(
    private readonly state: RunState,
    private readonly schedule: Schedule,
    private readonly turns: ReadonlyMap<number, OpenTurn>,
    private readonly endStep: number,
  ) {
    this.intervalMs = Math.max(500, state.agents.length / 2);
  }

  /** The rows that have changed, if it is time for them. */
  take(force: boolean): GraphNode[] | undefined {
    if (!this.stale || !(force || performance.now() - this.#takenMs >= this.intervalMs))
      return undefined;
    this.stale = false;
    this.#takenMs = performance.now();
    const changed = this.all().filter((row) => {
      const old = this.#stored.get(row.agent);
      return !old || !isSame(old, row);
    });
    for (const row of changed) this.#stored.set(row.agent, row);
    return changed;
  }

  /** Most of a large platform starts at rest and stays so. Those have no row until someone waits for them. */
  all(): GraphNode[] {
    const { agents, members } = this.state;
    const { floor } = this.schedule;
    const isUntouched = ({ id, digest, due, gone }: AgentProgress): boolean =>
      digest === '' &&
      members[id]!.restUntil !== undefined &&
      (due > floor || floor >= this.endStep) &&
      !gone &&
      !this.turns.has(id);
    const rows = agents.filter((agent) => !isUntouched(agent)).map((one) => this.#row(one, floor));
    const blockers = new Set(rows.map(({ blockedBy }) => agents[blockedBy ?? -1]));
    for (const blocker of blockers)
      if (blocker && isUntouched(blocker)) rows.push(this.#row(blocker, floor));
    return rows;
  }

  #row({ id, at, step, due, gone }: AgentProgress, floor: number): GraphNode {
    const running = this.turns.get(id)?.running;
    const next = running?.cluster.step ?? Math.max(step, gone ? 0 : floor);
    const channel = this.schedule.channelOf(id);
    const waiting = due > next ? 'resting' : 'blocked';
    const idle = gone || next >= this.endStep ? 'done' : waiting;
    const status = running ? (channel === undefined ? 'running' : 'blocked') : idle;
    const blocker = status === 'blocked' ? (this.schedule.blockerOf(id) ?? -1) : -1;
    const row: GraphNode = {
      agent: id,
      name: this.state.members[id]!.name,
      step: next,
      x: at.x,
      y: at.y,
      status,
      cluster: running?.turns[0]!.release.agent ?? null,
      blockedBy: blocker < 0 ? null : blocker,
    };
    if (this.state.messages.families.size === 0) return row;
    return Object.assign(row, { channel: status === 'blocked' ? (channel ?? null) : null });
  }
}

const isSame = (a: GraphNode, b: GraphNode): boolean =>
  a.step === b.step &&
  a.x === b.x &&
  a.y === b.y &&
  a.status === b.status &&
  a.cluster === b.cluster &&
  a.blockedBy === b.blockedBy &&
  a.channel === b.channel;
