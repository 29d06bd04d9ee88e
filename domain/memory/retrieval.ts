import { log } from '../math/log.js';
import { power } from '../math/power.js';
import { termOverlap, termsOf, truncateTokens } from '../text.js';
import type { Memory, MemoryState } from './memory.js';

/* How memories are scored and chosen, after Generative Agents (Park et al., arXiv 2304.03442). */

/** So many of the most important recent memories are recalled whatever the subject. */
const SALIENT = 4;
const SALIENT_IMPORTANCE = 6;
const DECAY_PER_HOUR = 0.995;
/** Only the start of a long text is matched or embedded. */
export const MATCHED_TOKENS = 300;

function recencyOf({ minute, usedMinute = minute }: Memory, now: number): number {
  return power(DECAY_PER_HOUR, (now - usedMinute) / 60);
}

export const weightOf = (memory: Memory, now: number): number =>
  memory.importance * recencyOf(memory, now);

const termCache = new WeakMap<Memory, Set<string>>();

function termsIn(memory: Memory): Set<string> {
  if (!termCache.has(memory)) termCache.set(memory, termsOf(memory.text));
  return termCache.get(memory)!;
}

/** The terms that each memory shares with a subject, where a rare term counts for more. */
export function lexicalRelevance(memories: readonly Memory[], subject: string): number[] {
  if (memories.length === 0) return [];
  const terms = memories.map(termsIn);
  const scores = memories.map(() => 0);
  for (const term of termsOf(truncateTokens(subject, MATCHED_TOKENS))) {
    const holders: number[] = [];
    for (let index = 0; index < terms.length; index++)
      if (terms[index]!.has(term)) holders.push(index);
    const rarity = log(1 + memories.length / holders.length);
    for (const index of holders) scores[index]! += rarity / Math.sqrt(8 + terms[index]!.size);
  }
  return scores;
}

function scaled(values: readonly number[]): number[] {
  const low = values.reduce((a, b) => Math.min(a, b), Infinity);
  const range = values.reduce((a, b) => Math.max(a, b), -Infinity) - low;
  return values.map((value) => (range > 0 ? (value - low) / range : 0));
}

/** Best first: recency, importance and relevance, each scaled from 0 to 1, and summed. */
export function rank(
  memories: readonly Memory[],
  relevance: readonly number[],
  now: number,
): Memory[] {
  const recent = scaled(memories.map((memory) => recencyOf(memory, now)));
  const important = scaled(memories.map(({ importance }) => importance));
  return scaled(relevance)
    .map((relevant, index) => ({ index, score: relevant + recent[index]! + important[index]! }))
    .sort((a, b) => b.score - a.score || b.index - a.index)
    .map(({ index }) => memories[index]!);
}

/** The focus, and the weightiest few memories that do not say the same. */
export function salientMemories({ memories, focus }: MemoryState, now: number): Memory[] {
  const salient = memories.filter(({ id }) => id === focus);
  const important = memories.filter(({ importance }) => importance >= SALIENT_IMPORTANCE);
  for (const memory of important.sort((a, b) => weightOf(b, now) - weightOf(a, now))) {
    if (salient.length > SALIENT) break;
    if (salient.every((other) => termOverlap(termsIn(memory), termsIn(other)) < 0.6))
      salient.push(memory);
  }
  return salient;
}

/**
 * The memories to show, in the order in which a short prompt keeps them: the best match, the salient
 * memories, which old news would otherwise lose to today's trivia, and then the rest.
 */
export function selectMemories(
  state: MemoryState,
  relevance: readonly number[],
  now: number,
  count: number,
): Memory[] {
  const { memories } = state;
  const best = relevance.reduce((a, b) => Math.max(a, b), 0);
  const match = best > 0 ? [memories[relevance.lastIndexOf(best)]!] : [];
  const ranked = rank(memories, relevance, now).slice(0, count * 2);
  const byText = new Map<string, Memory>();
  for (const memory of [...match, ...salientMemories(state, now), ...ranked])
    if (!byText.has(memory.text)) byText.set(memory.text, memory);
  return [...byText.values()].slice(0, count);
}
