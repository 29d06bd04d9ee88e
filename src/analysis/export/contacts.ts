import { noteId } from '../../../domain/causes.js';
import type { Noted } from '../../../domain/events.js';
import { Crowd } from '../reader/crowd.js';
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
export async function* contactsOf(subject: ExportedRun): AsyncIterable<Contact[]> {
  const crowd = new Crowd(subject.history.started);
  const meetings = new Meetings();
  for (const id of crowd.figures.keys()) meetings.update(id, crowd.seenBy(id), subject.firstStep);

  const steps = subject.steps(['acted', 'intervened', 'noted'], subject.endStep);
  for await (const { step, events } of steps) {
    yield [
      ...events.flatMap((event) => (event.kind === 'noted' ? spoken(subject, event) : [])),
      ...crowd.advance(events).flatMap((id) => meetings.update(id, crowd.seenBy(id), step + 1)),
    ];
  }
  for (const id of crowd.figures.keys()) yield meetings.update(id, [], subject.endStep);
}

function spoken(subject: ExportedRun, { topic, agent, step, index, data }: Noted): Contact[] {
  if (topic !== 'utterance') return [];
  const said = { kind: 'spoke', source: agent, step, endStep: step + 1 } as const;
  const note = noteId(agent, step, index);
  return asAgents(subject, data?.to).map((target) => ({ ...said, target, note }));
}

class Meetings {
  /** For each agent, those whom it sees, and since when. */
  readonly #since = new Map<number, Map<number, number>>();

  /** Sets whom an agent sees as `step` starts, and returns the meetings that this ends. */
  update(id: number, seen: readonly number[], step: number): Contact[] {
    const company = this.#companyOf(id);
    const staying = new Set(seen);
    const ended: Contact[] = [];
    for (const [other, since] of company) {
      if (staying.has(other)) continue;
      company.delete(other);
      this.#companyOf(other).delete(id);
      const [source, target] = id < other ? [id, other] : [other, id];
      if (since < step) ended.push({ kind: 'met', source, target, step: since, endStep: step });
    }
    for (const other of seen) {
      if (company.has(other)) continue;
      company.set(other, step);
      this.#companyOf(other).set(id, step);
    }
    return ended;
  }

  #companyOf(id: number): Map<number, number> {
    if (!this.#since.has(id)) this.#since.set(id, new Map());
    return this.#since.get(id)!;
  }
}
