import { noteId } from '../../../domain/causes.js';
import type { Noted } from '../../../domain/events.js';
import { VISIBLE_KINDS } from '../reader/changes.js';
import { IndexedFrame } from '../reader/indexedFrame.js';
import type { ExportedRun } from './exportedRun.js';
import { asAgents } from './tables/table.js';

/** Two agents saw each other from `step` until `endStep`, or the source spoke to the target. */
export interface Contact {
  readonly kind: 'met' | 'spoke';
  /** Of two who met, the lower id. */
  readonly source: number;
  readonly target: number;
  readonly step: number;
  readonly endStep: number;
  /** The utterance. */
  readonly note?: string;
}

/** Pages of contacts, in the order of their ends. */
export async function* contactsOf(exported: ExportedRun): AsyncIterable<Contact[]> {
  const frame = new IndexedFrame(exported.history.started);
  const meetings = new Meetings();
  for (const id of frame.present.keys()) meetings.update(id, frame.seenBy(id), exported.firstStep);

  const steps = exported.steps([...VISIBLE_KINDS, 'noted'], exported.endStep);
  for await (const { step, events } of steps) {
    const moved = frame.advance(events).filter(({ at, gone }) => at || gone);
    yield [
      ...events.flatMap((event) => (event.kind === 'noted' ? spoken(exported, event) : [])),
      ...moved.flatMap(({ agent }) => meetings.update(agent!, frame.seenBy(agent!), step + 1)),
    ];
  }
  for (const id of frame.present.keys()) yield meetings.update(id, [], exported.endStep);
}

function spoken(exported: ExportedRun, { topic, agent, step, index, data }: Noted): Contact[] {
  if (topic !== 'utterance') return [];
  const said = { kind: 'spoke', source: agent, step, endStep: step + 1 } as const;
  const note = noteId(agent, step, index);
  return asAgents(exported, data?.to).map((target) => ({ ...said, target, note }));
}

class Meetings {
  /** For each agent, those whom it sees, and since when. */
  readonly #since = new Map<number, Map<number, number>>();

  /** Sets whom an agent sees as `step` starts, and returns the meetings that this ends. */
  update(id: number, seen: readonly number[], step: number): Contact[] {
    const inSight = this.#inSightOf(id);
    const staying = new Set(seen);
    const ended: Contact[] = [];
    for (const [other, since] of inSight) {
      if (staying.has(other)) continue;
      inSight.delete(other);
      this.#inSightOf(other).delete(id);
      const [source, target] = id < other ? [id, other] : [other, id];
      if (since < step) ended.push({ kind: 'met', source, target, step: since, endStep: step });
    }
    for (const other of seen) {
      if (inSight.has(other)) continue;
      inSight.set(other, step);
      this.#inSightOf(other).set(id, step);
    }
    return ended;
  }

  #inSightOf(id: number): Map<number, number> {
    if (!this.#since.has(id)) this.#since.set(id, new Map());
    return this.#since.get(id)!;
  }
}
