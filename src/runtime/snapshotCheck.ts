import { isDeepStrictEqual } from 'node:util';
import { RUN_STATE, type Snapshot } from '../../actors/ports/store.js';
import { decodeEvent } from '../../domain/events.js';
import { applyPatch } from '../../domain/patch.js';
import { RunState, type RunStateSnapshot } from '../../domain/state/runState.js';
import { foldToCut } from './fold.js';
import type { History } from './history.js';

export interface SnapshotFault {
  readonly agent?: number;
  readonly step?: number;
  readonly message: string;
}

/** A snapshot only shortens a fold, and no hash covers it. So each is compared with the whole fold. */
export async function snapshotFaults(history: History): Promise<SnapshotFault[]> {
  const members = await history.members();
  const snapshots = await history.store.snapshots(history.run.id, [RUN_STATE, ...members.keys()]);
  const ofRun = snapshots.find(({ owner }) => owner === RUN_STATE);
  const ofAgents = snapshots.filter(({ owner }) => owner !== RUN_STATE);
  const faults: SnapshotFault[] = (await wrongAgentSnapshots(history, ofAgents)).map(
    ({ owner, mark }) => ({
      agent: owner,
      step: mark,
      message: `The snapshot of ${members[owner]!.name} at step ${mark} is not the state that the log gives.`,
    }),
  );
  if (ofRun && !(await matchesRunState(history, ofRun))) {
    const message = `The scheduler's snapshot at event ${ofRun.mark} is not the state that the log gives.`;
    faults.push({ message });
  }
  return faults;
}

async function wrongAgentSnapshots(history: History, snapshots: Snapshot[]): Promise<Snapshot[]> {
  if (snapshots.length === 0) return [];
  const folds = new Map<number, { mark: number; digest: string; state: unknown }>(
    snapshots.map(({ owner, mark }) => [owner, { mark, digest: '', state: null }]),
  );
  for await (const page of history.events({ kinds: ['acted'], agents: [...folds.keys()] })) {
    for (const { agent, step, patch = [], digest } of page) {
      const fold = folds.get(agent)!;
      if (step < fold.mark) Object.assign(fold, { digest, state: applyPatch(fold.state, patch) });
    }
  }
  // As text, since an agent can observe the order of keys.
  return snapshots.filter(({ owner, body }) => {
    const { digest, state } = folds.get(owner)!;
    return body !== JSON.stringify({ digest, state });
  });
}

async function matchesRunState(history: History, { mark, body }: Snapshot): Promise<boolean> {
  const { store, run, started, parent } = history;
  const foresight = run.setup.mode === 'oracle';
  const folded = parent
    ? await foldToCut(parent, run.firstStep, run.setup.mode)
    : new RunState(started, foresight);
  for await (const page of store.read(run.id)) {
    for (const { seq, body } of page) if (seq <= mark) folded.apply(decodeEvent(body));
    if ((page.at(-1)?.seq ?? 0) >= mark) break;
  }
  const asJson = (state: RunState): unknown => JSON.parse(JSON.stringify(state.snapshot()));
  try {
    const restored = new RunState(started, foresight, JSON.parse(body) as RunStateSnapshot);
    return isDeepStrictEqual(asJson(restored), asJson(folded));
  } catch {
    return false;
  }
}
