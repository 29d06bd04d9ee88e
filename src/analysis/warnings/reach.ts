import { letterId } from '../../../domain/causes.js';
import type { Intervened } from '../../../domain/events.js';
import { groupBy } from '../../../domain/groupBy.js';
import { Layout } from '../../../domain/space/layout.js';
import { pointKey, type Point } from '../../../domain/space/space.js';
import { hasPlace } from '../../../domain/world.js';
import type { History } from '../../runtime/history.js';
import { kindOf, UntrustedCodeError } from '../../runtime/world.js';
import type { Reach, SentMail } from '../../scenarios/kind.js';
import type { OpenKind } from '../../scenarios/registry.js';
import { changesByStep } from '../reader/changes.js';
import { firstFrame, FrameState } from '../reader/frame.js';
import { readRows } from '../reader/notes.js';

interface ReachOptions {
  readonly trustCode?: boolean;
  /** Counts may stop here, which can spare reading most of a log. */
  readonly enough?: number;
}

/** By index, what each intervention came to. Those whose step the run has yet to take are left out. */
export async function reachOf(
  history: History,
  warn: (message: string) => void,
  { trustCode, enough = Infinity }: ReachOptions = {},
): Promise<Map<number, Reach>> {
  const past = await history.all({ kinds: ['intervened'], beforeStep: history.run.progress.step });
  if (past.length === 0) return new Map();
  let opened: OpenKind | undefined;
  try {
    opened = await kindOf(history, { trustCode });
  } catch (error) {
    if (!(error instanceof UntrustedCodeError)) throw error;
    warn("Whom the interventions reached is not known without the world's code. Add --trust-code.");
    return new Map();
  }
  const ofKind = (kind: string): Intervened[] =>
    past.filter(({ intervention }) => intervention.kind === kind);
  return new Map<number, Reach>([
    // A join or a leave reaches the one who comes or goes.
    ...past.map(({ index }) => [index, { agents: 1 }] as const),
    ...(await mailReach(history, ofKind('tell'), opened, enough)),
    ...(await editReach(history, ofKind('edit'), enough)),
  ]);
}

/** `tells` are in the order of their steps. */
async function mailReach(
  history: History,
  tells: readonly Intervened[],
  opened: OpenKind | undefined,
  enough: number,
): Promise<[number, Reach][]> {
  const [first] = tells;
  if (!first) return [];
  const readers = new Map(tells.map(({ index }) => [index, [] as number[]]));
  const steps = { fromStep: first.step, beforeStep: tells.at(-1)!.step + 1 };
  for await (const page of history.events({ kinds: ['acted'], ...steps }))
    for (const { agent, mail = [] } of page)
      for (const index of mail) readers.get(index)?.push(agent);

  const sent = tells.map(({ index, step, intervention }): SentMail => ({
    id: letterId(index),
    message: 'message' in intervention ? intervention.message : undefined,
    step,
    readers: readers.get(index)!,
  }));
  const passedOn = await opened?.kind.reach?.(
    sent,
    {
      members: await history.members(),
      notes: (topic) => readRows(history, { topic, beforeStep: history.run.progress.step }),
      enough,
    },
    opened.stored,
  );
  const reason = 'none of those whom it was for was there';
  return sent.map(({ id, readers }, at) => [
    tells[at]!.index,
    passedOn?.get(id) ?? { agents: readers.length, reason },
  ]);
}

/** An edited place, and who has had it in sight. */
interface EditedPlace {
  readonly at: Point;
  readonly witnesses: Set<number>;
}

/** An edit reaches those who have its place in sight before something else is written there. */
async function editReach(
  history: History,
  edits: readonly Intervened[],
  enough: number,
): Promise<[number, Reach][]> {
  if (edits.length === 0) return [];
  const { started, run } = history;
  const members = await history.members();
  const layout = new Layout(started.geometry);
  const frame = new FrameState(firstFrame(started));
  const editsByStep = groupBy(edits, ({ step }) => step);
  const witnesses = new Map<number, Set<number>>();
  const standing = new Map<string, EditedPlace>();

  function look(agents: Iterable<number>, { at, witnesses }: EditedPlace): void {
    for (const agent of agents) {
      const from = frame.figures[agent]?.at;
      if (from && hasPlace(started.geometry.space, members[agent]!) && layout.sees(from, at))
        witnesses.add(agent);
    }
  }

  // What changes in the last step is seen by nobody.
  for await (const { step, changes } of changesByStep(history, run.progress.step - 1)) {
    for (const change of changes) {
      frame.apply(change);
      for (const { at } of change.writes ?? []) standing.delete(pointKey(at));
    }
    const movers = changes.flatMap(({ agent, at }) => (at && agent !== undefined ? agent : []));
    for (const place of standing.values()) look(movers, place);

    for (const { index, intervention } of editsByStep.get(step) ?? []) {
      if (intervention.kind !== 'edit') continue;
      const place = { at: intervention.at, witnesses: new Set<number>() };
      look(frame.figures.keys(), place);
      standing.set(pointKey(place.at), place);
      witnesses.set(index, place.witnesses);
    }
    const isCounted = (place: EditedPlace): boolean => place.witnesses.size >= enough;
    if (witnesses.size === edits.length && [...standing.values()].every(isCounted)) break;
  }
  const reason = 'nobody had that place in sight while the change lasted';
  return edits.map(({ index }) => [index, { agents: witnesses.get(index)?.size ?? 0, reason }]);
}
