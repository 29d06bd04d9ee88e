import type { Memory, ResidentState } from '../state.js';
import type { ResidentTurn } from '../residentTurn.js';
import { truncateTokens, termOverlap, termsOf } from '../../../text.js';
import { recencyOf, weightOf } from './stream.js';
import { cosine, pack } from './vectors.js';

/** So many of the most important recent memories are recalled whatever the subject. */
const SALIENT = 4;
const SALIENT_IMPORTANCE = 6;
/** Only the best few count as used, and once an hour: each such change is logged. */
const REFRESHED = 3;
const REFRESH_MINUTES = 60;
const TEXTS_PER_CALL = 32;
const EMBEDDED_TOKENS = 300;

const termCache = new WeakMap<Memory, Set<string>>();

function termsIn(memory: Memory): Set<string> {
  let terms = termCache.get(memory);
  if (!terms) termCache.set(memory, (terms = termsOf(memory.text)));
  return terms;
}

/** The terms that each memory shares with a subject, where a rare term counts for more. */
export function lexicalRelevance(memories: readonly Memory[], subject: string): number[] {
  const terms = memories.map(termsIn);
  const scores = memories.map(() => 0);
  for (const term of termsOf(truncateTokens(subject, EMBEDDED_TOKENS))) {
    const holders: number[] = [];
    for (let index = 0; index < terms.length; index++)
      if (terms[index]!.has(term)) holders.push(index);
    const rarity = Math.log(1 + memories.length / holders.length);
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

/**
 * The memories to show, in the order in which a short prompt keeps them: the best match, the focus and
 * the salient memories, which old news would otherwise lose to today's trivia, and then the rest.
 */
export function selectMemories(
  state: ResidentState,
  relevance: readonly number[],
  now: number,
  count: number,
): Memory[] {
  const { memories, focus } = state;
  const salient = memories.filter(({ id }) => id === focus);
  const important = memories.filter(({ importance }) => importance >= SALIENT_IMPORTANCE);
  for (const memory of important.sort((a, b) => weightOf(b, now) - weightOf(a, now))) {
    if (salient.length > SALIENT) break;
    if (salient.every((other) => termOverlap(termsIn(memory), termsIn(other)) < 0.6))
      salient.push(memory);
  }
  const best = relevance.reduce((a, b) => Math.max(a, b), 0);
  const match = best > 0 ? [memories[relevance.lastIndexOf(best)]!] : [];
  const ranked = rank(memories, relevance, now).slice(0, count * 2);
  const byText = new Map<string, Memory>();
  for (const memory of [...match, ...salient, ...ranked])
    if (!byText.has(memory.text)) byText.set(memory.text, memory);
  return [...byText.values()].slice(0, count);
}

/** The memories for each subject. It calls the embedding model, where there is one. */
export async function recall(
  self: ResidentTurn,
  subjects: readonly string[],
  count: number,
): Promise<Memory[][]> {
  const relevances = self.turn.model.embedder
    ? await embeddedRelevance(self, subjects)
    : subjects.map((subject) => lexicalRelevance(self.state.memories, subject));
  const found = relevances.map((relevance) =>
    selectMemories(self.state, relevance, self.minute, count),
  );
  const used = new Set(
    found
      .flatMap((memories) => memories.slice(0, REFRESHED))
      .filter(({ minute, usedMinute = minute }) => self.minute - usedMinute >= REFRESH_MINUTES),
  );
  if (used.size > 0) {
    const memories = self.state.memories.map((memory) =>
      used.has(memory) ? { ...memory, usedMinute: self.minute } : memory,
    );
    self.update({ memories });
  }
  return found;
}

/** Embeds the subjects with the memories that lack a vector, or with all if the model changed. */
async function embeddedRelevance(
  self: ResidentTurn,
  subjects: readonly string[],
): Promise<number[][]> {
  const { model } = self.turn;
  if (self.state.memories.length === 0) return subjects.map(() => []);
  const sameModel = self.state.embedder === model.embedder;
  const lacking = self.state.memories.filter(({ vector }) => !sameModel || vector === undefined);
  const texts = [...lacking.map(({ text }) => text), ...subjects].map((text) =>
    truncateTokens(text, EMBEDDED_TOKENS),
  );
  const batches = Array.from({ length: Math.ceil(texts.length / TEXTS_PER_CALL) }, (_, batch) =>
    model.embed(texts.slice(batch * TEXTS_PER_CALL, (batch + 1) * TEXTS_PER_CALL)),
  );
  const vectors = (await Promise.all(batches)).flat().map(pack);
  const fresh = new Map(lacking.map((memory, index) => [memory, vectors[index]!]));
  const memories = self.state.memories.map((memory) =>
    fresh.has(memory) ? { ...memory, vector: fresh.get(memory) } : memory,
  );
  self.update({ memories, embedder: model.embedder });
  return vectors
    .slice(lacking.length)
    .map((subject) => memories.map(({ vector }) => cosine(subject, vector!)));
}
