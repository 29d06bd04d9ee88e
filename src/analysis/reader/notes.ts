import { noteId } from '../../../domain/causes.js';
import type { Noted } from '../../../domain/events.js';
import type { RunNote } from '../../../domain/measure.js';
import { isRecord } from '../../../domain/patch.js';
import type { History, HistoryFilter } from '../../runtime/history.js';
import { kindOf, UntrustedCodeError } from '../../runtime/world.js';
import { byStep } from './steps.js';

/** The topics that mean the same in every world, and so are not a world's own. */
export const COMMON_TOPICS = new Set(['memory', 'plan', 'action', 'utterance', 'fallback']);

export interface NoteFilter extends Omit<HistoryFilter<never>, 'kinds' | 'containing'> {
  /** All that the log holds, unless given. Only a topic of the world's own has initial notes. */
  readonly topic?: string;
  readonly trustCode?: boolean;
  /** With this, initial notes that need untrusted code are left out, and are no error. */
  readonly warn?: (message: string) => void;
}

/**
 * A topic's initial notes in pages, and then a page for each step that has notes. A page is in the
 * order of agents, because the order in which a step's notes are logged depends on the mode.
 */
export async function* readNotes(
  history: History,
  filter: NoteFilter = {},
): AsyncIterable<RunNote[]> {
  const { topic, agents, fromStep, beforeStep } = filter;
  yield* initialNotes(history, filter);
  const containing = topic === undefined ? undefined : `"topic":${JSON.stringify(topic)}`;
  const pages = history.events({ kinds: ['noted'], agents, fromStep, beforeStep, containing });
  for await (const { events } of byStep(pages)) {
    const notes = events
      .filter((note) => topic === undefined || note.topic === topic)
      .sort((a, b) => a.agent - b.agent || a.index - b.index)
      .map(withId);
    if (notes.length > 0) yield notes;
  }
}

export function withId({
  agent,
  step,
  index,
  topic,
  text,
  data,
  causes,
  ofGroup,
}: Noted): RunNote & { id: string } {
  const id = noteId(agent, step, index);
  return { id, agent, step, topic, text, data, causes, ...(ofGroup && { ofGroup }) };
}

async function* initialNotes(
  history: History,
  { topic, agents, fromStep = 0, beforeStep = Infinity, trustCode, warn }: NoteFilter,
): AsyncIterable<RunNote[]> {
  const { step } = history.started;
  const isOwnTopic = topic !== undefined && !COMMON_TOPICS.has(topic);
  if (!isOwnTopic || step < fromStep || step >= beforeStep) return;
  const opened = await kindOf(history, { trustCode }).catch((error: unknown) => {
    if (!warn || !(error instanceof UntrustedCodeError)) throw error;
    warn(`Rows that only the world's code can give are left out. ${error.message}`);
  });
  for await (const page of opened?.kind.initialNotes?.(topic, opened.stored) ?? [])
    yield page.flatMap((note) => (agents?.includes(note.agent) === false ? [] : { ...note, step }));
}

/** A note's data as rows. A list of objects under `rows` gives one for each, with the other fields repeated. */
export function rowsOf(data: unknown): Record<string, unknown>[] {
  if (!isRecord(data)) return [{}];
  const { rows, ...shared } = data;
  const isList = Array.isArray(rows) && rows.every(isRecord);
  return isList ? rows.map((row) => ({ ...shared, ...row })) : [data];
}

/** The notes one at a time. A note with several rows comes once for each, with that row as its data. */
export async function* readRows(history: History, filter: NoteFilter): AsyncIterable<RunNote> {
  for await (const page of readNotes(history, filter))
    for (const note of page) for (const data of rowsOf(note.data)) yield { ...note, data };
}
