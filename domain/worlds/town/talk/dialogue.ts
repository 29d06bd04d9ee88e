import { z } from 'zod';
import { boundedText } from '../../../prompts/schemas.js';
import { recall } from '../memory/recall.js';
import type { TalkLine } from '../state.js';
import { promptBudget, promptFor } from '../prompt.js';
import { pending, type ThinkingTask } from '../residentTurn.js';
import { truncateTokens, termOverlap, takeWithinTokens, oneLine, termsOf } from '../../../text.js';
import { circumstances } from './circumstances.js';
import {
  fallSilent,
  isWithPlayer,
  listeners,
  MAX_UTTERANCES,
  mustSpeak,
  speak,
} from './conversation.js';

const utterance = z.object({ say: boundedText(280), end: z.boolean() });

function repeats(text: string, lines: readonly TalkLine[]): boolean {
  const terms = termsOf(text);
  return lines.some((line) => {
    const earlier = termsOf(line.text);
    return (
      line.text === text ||
      Math.min(termOverlap(terms, earlier), termOverlap(earlier, terms)) >= 0.9
    );
  });
}

/** One utterance, from the speaker's own memories and what it has heard. */
export const sayNext: ThinkingTask = {
  isDue: mustSpeak,
  async prepare(self) {
    const maxTokens = 200;
    const budget = promptBudget(self.turn.model, maxTokens);
    const talk = self.state.talk!;
    const to = listeners(talk);
    const names = to.map(({ name }) => name).join(', ');
    const [memories = []] = await recall(self, [`${names} ${talk.lines.at(-1)?.text ?? ''}`], 10);
    const line = ({ speaker, text }: TalkLine): string =>
      `${speaker}: ${truncateTokens(oneLine(text), budget / 8)}`;
    const lines = takeWithinTokens(talk.lines.toReversed(), budget * 0.35, line).reverse();
    const { messages, causes } = promptFor(self, budget, [
      [
        'Task',
        'Say your next words in this conversation: one to three natural sentences, without repeating yourself. Pass on news if it fits. Set "end" to true if these are your parting words. Reply as JSON: {"say": "...", "end": false}',
      ],
      ...circumstances(self),
      ['Talking with', truncateTokens(names, 60)],
      ['Memories', { memories }],
      ['Conversation', lines.map(line)],
    ]);
    const question = {
      purpose: 'converse',
      messages,
      causes: [...causes, ...lines.map(({ id }) => id)],
      schema: utterance,
      maxTokens,
      fallback: undefined,
    };
    return pending<z.infer<typeof utterance> | undefined>(question, ({ value, id }) => {
      if (!value) return fallSilent(self);
      const own = talk.lines.filter(({ speaker }) => speaker === self.state.name);
      const exhausted = talk.length + 1 >= MAX_UTTERANCES || repeats(value.say, own);
      // Opening words always get an answer, and a person decides when their own talk is over.
      const final = !isWithPlayer(talk) && (exhausted || (value.end && talk.length > 0));
      speak(self, { text: value.say, to, final, causes: [id] });
    });
  },
};
