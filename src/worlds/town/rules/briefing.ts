import type { Memory } from '../../../../domain/memory/memory.js';
import { MemoryStream } from '../../../../domain/memory/stream.js';
import { takeWithinTokens, truncateTokens } from '../../../../domain/text.js';
import type { Briefing } from '../../../../domain/world.js';
import { formatTime } from './clock.js';
import { budgetFor, promptFor } from './prompt.js';
import { spanAt } from './state.js';
import type { Speaker } from './context.js';

const RECALLED = 20;
const UNRATED_IMPORTANCE = 5;

/** Who a resident is and what it recalls on a question. Nothing counts as used, so nothing changes. */
export function brief(speaker: Speaker, question: string): Briefing {
  const { town, state, minute } = speaker;
  // What is not rated yet has no note of its own, so its source is cited in its place.
  const unrated = state.percepts.map(({ kind, text, causes, ...percept }): Memory => ({
    id: causes?.[0] ?? '',
    kind,
    text,
    importance: UNRATED_IMPORTANCE,
    minute: percept.minute ?? minute,
  }));
  const stream = new MemoryStream({ ...state, memories: [...state.memories, ...unrated] }, minute);
  const plan = state.parts
    .filter(({ end, fellBack }) => end > minute && !fellBack)
    .map(
      ({ start, activity, building }) =>
        `${formatTime(start)} ${truncateTokens(activity, 18)} (${building})`,
    );
  const { messages, causes } = promptFor(speaker, 'briefing', [
    ['Date', town.clock.dateAt(minute)],
    ['Time', formatTime(minute)],
    ['Activity', spanAt(state.pieces, minute)?.activity],
    ['Plan', takeWithinTokens(plan, budgetFor(speaker, 'briefing') / 8, (line) => line)],
    ['Memories', { memories: stream.search(question, RECALLED) }],
  ]);
  // One system message, so that the question can follow whatever the chat template.
  const content = messages.map((message) => message.content).join('\n');
  return { messages: [{ role: 'system', content }], causes: causes.filter((id) => id !== '') };
}
