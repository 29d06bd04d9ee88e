import type { Briefing } from '../../world.js';
import { formatTime } from './clock.js';
import { lexicalRelevance, selectMemories } from './memory/recall.js';
import { spanAt, type Memory, type ResidentState } from './state.js';
import { buildPrompt } from './prompt.js';
import type { TownContext } from './residentTurn.js';
import { truncateTokens, takeWithinTokens } from '../../text.js';

/** It leaves room for a question and an answer in a context of 2,048 tokens. */
const BRIEFING_TOKENS = 1100;
const RECALLED = 20;
const UNRATED_IMPORTANCE = 5;

/** Who a resident is and what it recalls on a question. Nothing counts as used, so nothing changes. */
export function brief(
  town: TownContext,
  state: ResidentState,
  question: string,
  step: number,
): Briefing {
  const minute = town.clock.minuteAt(step);
  // What is not rated yet has no note of its own, so its source stands for it.
  const unrated = state.percepts.map(({ kind, text, causes, ...percept }): Memory => ({
    id: causes?.[0] ?? '',
    kind,
    text,
    importance: UNRATED_IMPORTANCE,
    minute: percept.minute ?? minute,
  }));
  const all = [...state.memories, ...unrated];
  const memories = selectMemories(
    { ...state, memories: all },
    lexicalRelevance(all, question),
    minute,
    RECALLED,
  );
  const plan = state.parts
    .filter(({ end, fellBack }) => end > minute && !fellBack)
    .map(
      ({ start, activity, building }) =>
        `${formatTime(start)} ${truncateTokens(activity, 18)} (${building})`,
    );
  const { messages, causes } = buildPrompt(town, state, minute, BRIEFING_TOKENS, [
    ['Date', town.clock.dateAt(minute)],
    ['Time', formatTime(minute)],
    ['Activity', spanAt(state.pieces, minute)?.activity],
    ['Plan', takeWithinTokens(plan, BRIEFING_TOKENS / 8, (line) => line)],
    ['Memories', { memories }],
  ]);
  // One system message, so that the question can follow whatever the chat template.
  const content = messages.map((message) => message.content).join('\n');
  return { messages: [{ role: 'system', content }], causes: causes.filter((id) => id !== '') };
}
