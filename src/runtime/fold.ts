import type { FoldedLog } from '../../actors/scheduler/outbox.js';
import { RUN_STATE } from '../../actors/ports/store.js';
import { decodeEvent, EMPTY_LOG, kindsWith, LOG_FORMAT } from '../../domain/events.js';
import type { LogEvent, Mode } from '../../domain/events.js';
import type { Intervention } from '../../domain/intervention.js';
import { acceptInterventions } from '../../domain/state/acceptance.js';
import { RunState, type RunStateSnapshot } from '../../domain/state/runState.js';
import type { World } from '../../domain/world.js';
import type { History } from './history.js';

/** The run's state at the start of `step`. Events go by step, whatever order agents logged them in. */
export async function foldToCut(history: History, step: number, mode: Mode): Promise<RunState> {
  const state = new RunState(history.started, mode === 'oracle');
  for await (const page of history.events({ kinds: kindsWith('state'), beforeStep: step })) {
    for (const event of page) state.apply(event);
    state.messages.forgetBefore(page.at(-1)?.step ?? 0);
  }
  return state;
}

/** The state from which a fork at `step` starts, and the first events of its log. */
export async function forkState(
  history: History,
  step: number,
  mode: Mode,
  world: World,
  added: readonly Intervention[] = [],
): Promise<{ state: RunState; events: LogEvent[] }> {
  const state = await foldToCut(history, step, mode);
  const forked = { kind: 'forked', step, format: LOG_FORMAT, parent: history.run.id } as const;
  state.apply(forked);
  const inherited = await history.all({ kinds: ['intervened'], fromStep: step });
  const { format } = history.started;
  const accepted = acceptInterventions(world, state, { format, firstStep: step, inherited, added });
  return { state, events: [forked, ...accepted] };
}

/** The run's state at the end of its log: its last checkpoint or `known`, and the events since. */
export async function foldLog(history: History, known?: FoldedLog): Promise<FoldedLog> {
  const { state, snapshotSeq, ...start } = known ?? (await lastCheckpoint(history));
  const foldedSeq = Math.max(snapshotSeq, start.head.seq);
  let { head } = start;
  // The snapshot's last event is read too, for its hash.
  const afterSeq = Math.max(head.seq, snapshotSeq - 1);
  for await (const page of history.store.read(history.run.id, { afterSeq })) {
    for (const { seq, hash, kind, body } of page) {
      if (seq > foldedSeq && kind !== 'started') state.apply(decodeEvent(body));
      head = { seq, hash };
    }
  }
  return { state, head, snapshotSeq };
}

async function lastCheckpoint({ store, run, started, parent }: History): Promise<FoldedLog> {
  const { mode } = run.setup;
  const [snapshot] = await store.snapshots(run.id, [RUN_STATE]);
  const state =
    parent && !snapshot
      ? await foldToCut(parent, run.firstStep, mode)
      : new RunState(
          started,
          mode === 'oracle',
          snapshot && (JSON.parse(snapshot.body) as RunStateSnapshot),
        );
  return { state, head: EMPTY_LOG, snapshotSeq: snapshot?.mark ?? 0 };
}
