import { noteId, parseCause, replyId } from '../../../domain/causes.js';
import type { LogEvent, Noted } from '../../../domain/events.js';
import { VISIBLE_KINDS } from '../reader/changes.js';
import { IndexedFrame } from '../reader/indexedFrame.js';
import { MessageReader } from '../reader/messages.js';
import type { ExportedRun } from './exportedRun.js';
import { usedReplies } from './tables/calls.js';
import { asAgents } from './tables/table.js';

/** Two agents saw each other from `step` until `endStep`, or the source's words reached the target. */
export interface Contact {
  readonly kind: 'met' | 'spoke' | 'read' | 'cited';
  /** Of two who met, the lower id. */
  readonly source: number;
  readonly target: number;
  readonly step: number;
  readonly endStep: number;
  /** The id of the utterance, or of the note that was cited. */
  readonly note?: string;
  /** The id of the message that was read or cited. */
  readonly message?: string;
}

/** Pages of contacts, in the order of their ends. */
export async function* contactsOf(exported: ExportedRun): AsyncIterable<Contact[]> {
  const frame = new IndexedFrame(exported.history.started, exported.members);
  const messages = new MessageReader(exported.history.started, (id) => exported.nameOf(id)!);
  const meetings = new Meetings();
  for (const id of frame.present.keys()) meetings.update(id, frame.seenBy(id), exported.firstStep);

  const kinds = [
    ...VISIBLE_KINDS,
    'noted' as const,
    ...(exported.hasChannels ? ['replied' as const] : []),
  ];
  for await (const { step, events } of exported.steps(kinds, exported.endStep)) {
    if (exported.hasChannels) {
      yield* readings(messages, events);
      yield citations(exported, events);
      messages.advance(step, events);
    }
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

/** A page for each turn. Nobody is in contact with themselves. */
function* readings(messages: MessageReader, events: readonly LogEvent[]): Iterable<Contact[]> {
  const turns = events.filter((event) => event.kind === 'acted').sort((a, b) => a.agent - b.agent);
  for (const turn of turns) {
    const { agent: target, step } = turn;
    yield messages
      .readBy(turn)
      .filter(({ sender }) => sender !== target)
      .map(({ id, sender }) => ({
        kind: 'read',
        source: sender,
        target,
        step,
        endStep: step + 1,
        message: id,
      }));
  }
}

/** An agent may fetch many messages and look at few. Those that it drew on are among its causes. */
function citations({ members }: ExportedRun, events: readonly LogEvent[]): Contact[] {
  const used = usedReplies(events);
  const contacts = new Map<string, Contact>();
  const cite = (target: number, step: number, causes: readonly string[] = []): void => {
    for (const id of causes) {
      const cause = parseCause(id);
      if (cause?.kind !== 'message' && cause?.kind !== 'note') continue;
      if (cause.agent === target || !members[cause.agent]) continue;
      const contact = { kind: 'cited', source: cause.agent, target, [cause.kind]: id } as const;
      contacts.set(`${target} ${id}`, { ...contact, step, endStep: step + 1 });
    }
  };
  for (const event of events) {
    if (event.kind === 'noted') cite(event.agent, event.step, event.causes);
    else if (event.kind === 'acted')
      cite(
        event.agent,
        event.step,
        event.sent?.flatMap(({ causes = [] }) => causes),
      );
    else if (event.kind === 'replied' && 'causes' in event.request) {
      const { agent, step, key, request } = event;
      if (used.has(replyId(agent, step, key))) cite(agent, step, request.causes);
    }
  }
  return [...contacts.keys()].sort().map((key) => contacts.get(key)!);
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
