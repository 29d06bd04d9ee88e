import { decodeEvent, kindsWith, type LogEvent, type Scheduled } from '../../../domain/events.js';
import { RunState, type RunStateSnapshot } from '../../../domain/state/runState.js';
import { createSchedule } from '../../../domain/schedule/modes.js';
import type { World } from '../../../domain/world.js';
import { foldToCut } from '../../runtime/fold.js';
import type { History } from '../../runtime/history.js';
import { worldOf } from '../../runtime/world.js';
import { Checkpoints } from '../checkpoints.js';
import type { Dependencies, DependencyNode } from '../contract.js';
import { Mutex } from '../mutex.js';
import { timeOf, UNSTARTED, type RunClock } from './runClock.js';

const KINDS = ['forked', ...kindsWith('timed', 'visible')] as const;
const MAX_SNAPSHOT_CHARACTERS = 48 << 20;
const MIN_EVENTS_BETWEEN_SNAPSHOTS = 3000;

/** What the scheduler knew after the event `seq`. */
interface SchedulerPosition<State, Released> {
  seq: number;
  clock: RunClock;
  lowestStep: number;
  runState: State;
  /** By agent: the step and the first member of its cluster, while that is released. */
  released: Released;
}

type ReleasedCluster = readonly [step: number, cluster: number];
type SavedPosition = SchedulerPosition<string, readonly (readonly [number, ReleasedCluster])[]>;
type LivePosition = SchedulerPosition<RunState, Map<number, ReleasedCluster>>;

/**
 * The dependency graph at past moments. The log says who was released; who blocked the others is
 * found by entering them into the engine's own schedule, as a resumed run does.
 */
export class DependencyIndex {
  readonly #mutex = new Mutex();
  #checkpoints: Checkpoints<SavedPosition> | undefined;
  #furthestSeq = 0;
  #world: World | undefined;

  constructor(private readonly history: History) {}

  at(atMs: number, endStep: number, thinking: ReadonlySet<number>): Promise<Dependencies> {
    return this.#mutex.run(async () => {
      const { runState, released, lowestStep } = await this.#foldTo(atMs);
      const world = (this.#world ??= await this.#worldToSchedule());
      const schedule = createSchedule(this.history.run.setup.mode, world, runState.layout, endStep);
      for (const entry of runState.entries()) schedule.update(entry);
      schedule.release();
      const members = await this.history.members();
      const nodes = runState.agents.map(({ id, at, step, due, gone }): DependencyNode => {
        const node = { agent: id, at, step: Math.max(step, lowestStep) };
        const release = released.get(id);
        if (release) {
          const status = thinking.has(id) ? 'thinking' : 'released';
          return { ...node, status, step: release[0], cluster: release[1] };
        }
        if (gone || node.step >= endStep) return { ...node, status: 'done' };
        const blocker = schedule.blockerOf(id) ?? -1;
        if (due > node.step) return { ...node, status: 'resting' };
        if (blocker >= 0) return { ...node, status: 'blocked', blockedBy: blocker };
        // Who may write to a channel is the world's code, so the log cannot name that blocker.
        return { ...node, status: members[id]?.subscriptions?.length ? 'blocked' : 'resting' };
      });
      return { atMs, step: lowestStep, nodes };
    });
  }

  async #foldTo(atMs: number): Promise<LivePosition> {
    const { store, run, started } = this.history;
    const checkpoints = (this.#checkpoints ??= await this.#firstCheckpoint());
    const saved = checkpoints.last(({ clock }) => clock.elapsedMs <= atMs);
    const snapshot = JSON.parse(saved.runState) as RunStateSnapshot;
    const runState = new RunState(started, run.setup.mode === 'oracle', snapshot);
    const cursor: LivePosition = { ...saved, runState, released: new Map(saved.released) };
    // A commit's events carry no time. They are applied at the `scheduled` event that follows them.
    let undated: LogEvent[] = [];
    for await (const page of store.read(run.id, { kinds: KINDS, afterSeq: saved.seq })) {
      for (const { seq, body } of page) {
        const event = decodeEvent(body);
        const clock = timeOf(cursor.clock, event);
        if (clock.elapsedMs > atMs) return cursor;
        cursor.clock = clock;
        undated.push(event);
        if (event.kind === 'opened') cursor.released.clear();
        if (event.kind !== 'scheduled') continue;
        for (const dated of undated) runState.apply(dated);
        follow(cursor, event, seq);
        if (seq > this.#furthestSeq) checkpoints.pass(undated.length, () => save(cursor));
        this.#furthestSeq = Math.max(this.#furthestSeq, seq);
        undated = [];
      }
    }
    return cursor;
  }

  async #firstCheckpoint(): Promise<Checkpoints<SavedPosition>> {
    const { run, started, parent } = this.history;
    const { mode } = run.setup;
    const runState = parent
      ? await foldToCut(parent, run.firstStep, mode)
      : new RunState(started, mode === 'oracle');
    return new Checkpoints(
      save({ seq: 0, clock: UNSTARTED, lowestStep: run.firstStep, runState, released: new Map() }),
      Math.max(MIN_EVENTS_BETWEEN_SNAPSHOTS, 10 * started.members.length),
      MAX_SNAPSHOT_CHARACTERS,
      (saved) => saved.runState.length,
    );
  }

  /** Only the oracle needs more of a world than its geometry, so no user's code is loaded. */
  async #worldToSchedule(): Promise<World> {
    const { run, started } = this.history;
    if (run.setup.mode === 'oracle') return worldOf(this.history);
    const { geometry, world: name, members } = started;
    return { ...geometry, name, members, agents: {}, steps: run.progress.endStep - started.step };
  }
}

function follow(cursor: LivePosition, { step: lowestStep, moves }: Scheduled, seq: number): void {
  cursor.seq = seq;
  cursor.lowestStep = lowestStep;
  for (const [verb, step, ...members] of moves) {
    const agents = members.filter((member) => member >= 0);
    for (const agent of agents) {
      if (verb === 'release') cursor.released.set(agent, [step, agents[0]!]);
      else cursor.released.delete(agent);
    }
  }
}

function save(cursor: LivePosition): SavedPosition {
  const runState = JSON.stringify(cursor.runState.snapshot());
  return { ...cursor, runState, released: [...cursor.released] };
}
