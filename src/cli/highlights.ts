import type { Store } from '../../actors/ports/store.js';
import type { LogEvent, Noted } from '../../domain/events.js';
import { timeAt } from '../../domain/world.js';
import { History } from '../runtime/history.js';

const ACTIONS_SHOWN = 6;
const CONVERSATIONS_SHOWN = 2;
const LINES_SHOWN = 6;
const NOTES_KEPT = 5000;

/** Keeps the first notes of a run, to show a little of what happened. */
export class Highlights {
  readonly #notes: Noted[] = [];

  readonly collect = (events: readonly LogEvent[]): void => {
    for (const event of events) {
      if (event.kind !== 'noted' || this.#notes.length >= NOTES_KEPT) continue;
      if (event.topic === 'action' || event.topic === 'utterance') this.#notes.push(event);
    }
  };

  async describe(store: Store, runId: string): Promise<string> {
    const notes = this.#notes.sort((a, b) => a.step - b.step || a.agent - b.agent);
    const actions = notes.filter(
      ({ topic, data }) => topic === 'action' && data?.category !== 'sleep',
    );
    const conversations = new Map<unknown, Noted[]>();
    for (const note of notes.filter(({ topic }) => topic === 'utterance')) {
      const id = note.data?.conversation;
      conversations.set(id, [...(conversations.get(id) ?? []), note]);
    }
    const passages = [
      evenlySpaced(actions, ACTIONS_SHOWN),
      ...evenlySpaced([...conversations.values()], CONVERSATIONS_SHOWN).map((lines) =>
        lines.slice(0, LINES_SHOWN),
      ),
    ].filter((passage) => passage.length > 0);
    if (passages.length === 0) return '';

    const history = await History.open(store, runId);
    const members = await history.members();
    const { calendar } = history.started;
    const line = ({ step, agent, topic, text }: Noted): string =>
      `  ${calendar ? timeAt(calendar, step).slice(11, 16) : `step ${step}`}  ${members[agent]!.name}: ${topic === 'utterance' ? `“${text}”` : text}`;
    return `Some of what happened:\n\n${passages.map((passage) => passage.map(line).join('\n')).join('\n\n')}\n\n`;
  }
}

function evenlySpaced<T>(items: readonly T[], max: number): T[] {
  if (items.length <= max) return [...items];
  return Array.from(
    { length: max },
    (_, index) => items[Math.floor(((index + 0.5) * items.length) / max)]!,
  );
}
