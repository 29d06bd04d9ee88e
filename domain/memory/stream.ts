import type { Model } from '../model.js';
import { truncateTokens } from '../text.js';
import type { Context } from '../world.js';
import type { Memory, MemoryState } from './memory.js';
import { lexicalRelevance, MATCHED_TOKENS, selectMemories, weightOf } from './retrieval.js';
import { cosine, pack } from './vectors.js';

/** Something to remember. */
export interface NewMemory {
  readonly text: string;
  /** From 1, trivial, to 10. It is 5 unless given. */
  readonly importance?: number;
  /** `observed` unless given. The kinds `seed`, `planted` and `announced` are never forgotten. */
  readonly kind?: string;
  /** When it happened, if not now. */
  readonly minute?: number;
  /** The id of the agent who was heard or seen. */
  readonly from?: number;
  /** Ids of the notes, replies and messages that it came from. */
  readonly causes?: readonly string[];
}

const USUAL_IMPORTANCE = 5;
const USUAL_CAPACITY = 400;
/** Forgetting rewrites the stored list, so a full stream forgets this share at once. */
const FORGOTTEN_SHARE = 0.2;
const PERMANENT_KINDS = ['seed', 'planted', 'announced'];
/** Only the best few of a recall count as used, and once an hour: each such change is logged. */
const REFRESHED = 3;
const REFRESH_MINUTES = 60;
const TEXTS_PER_CALL = 32;

/**
 * An agent's memories, recalled by recency, importance and relevance. Make one in each turn from the
 * stored `state`, and store its `state` again. `minute` is the simulated time, from any origin.
 */
export class MemoryStream {
  #state: MemoryState;
  readonly #minute: number;
  readonly #capacity: number;

  constructor(
    state: MemoryState | null | undefined,
    minute: number,
    { capacity = USUAL_CAPACITY }: { readonly capacity?: number } = {},
  ) {
    if (!Number.isFinite(minute))
      throw new TypeError('A MemoryStream needs the time in minutes, such as turn.step * 60.');
    if (!(capacity >= 1)) throw new TypeError("A MemoryStream's capacity must be 1 or more.");
    this.#state = state ?? { memories: [] };
    this.#minute = minute;
    this.#capacity = capacity;
  }

  /** It is the object that was given, until something changes. */
  get state(): MemoryState {
    return this.#state;
  }

  /** Writes a `memory` note for each, and calls no model. Past the capacity, the least weighty go. */
  add(context: Pick<Context, 'note'>, events: readonly NewMemory[]): Memory[] {
    const added = events.map((event): Memory => {
      const { text, kind = 'observed', importance = USUAL_IMPORTANCE, from, causes = [] } = event;
      const data = from === undefined ? { kind, importance } : { kind, importance, from };
      const topic = 'memory';
      const id = context.note(
        causes.length > 0 ? { topic, text, data, causes } : { topic, text, data },
      );
      return { id, kind, text, importance, minute: event.minute ?? this.#minute };
    });
    if (added.length > 0) this.#set(this.#withinCapacity([...this.#state.memories, ...added]));
    return added;
  }

  /** The best memories on a subject, by shared words. It calls no model and changes nothing. */
  search(subject: string, count: number): Memory[] {
    const relevance = lexicalRelevance(this.#state.memories, subject);
    return selectMemories(this.#state, relevance, this.#minute, count);
  }

  /** Like `search`, but by embeddings where the run has that model. The best count as just used. */
  async recall(model: Model, subject: string, count: number): Promise<Memory[]> {
    const [found = []] = await this.recallEach(model, [subject], count);
    return found;
  }

  /** `recall` for several subjects, which are embedded together. */
  async recallEach(model: Model, subjects: readonly string[], count: number): Promise<Memory[][]> {
    const minute = this.#minute;
    const relevances = model.embedder
      ? await this.#embeddedRelevance(model, subjects)
      : subjects.map((subject) => lexicalRelevance(this.#state.memories, subject));
    const found = relevances.map((each) => selectMemories(this.#state, each, minute, count));
    const used = new Set(
      found
        .flatMap((memories) => memories.slice(0, REFRESHED))
        .filter((memory) => minute - (memory.usedMinute ?? memory.minute) >= REFRESH_MINUTES),
    );
    const refreshed = (memory: Memory): Memory =>
      used.has(memory) ? { ...memory, usedMinute: minute } : memory;
    if (used.size > 0) this.#set(this.#state.memories.map(refreshed));
    return found;
  }

  #set(memories: readonly Memory[]): void {
    this.#state = { ...this.#state, memories };
  }

  #withinCapacity(memories: Memory[]): Memory[] {
    const forgettable = memories.filter(({ kind }) => !PERMANENT_KINDS.includes(kind));
    if (forgettable.length <= this.#capacity) return memories;
    forgettable.sort((a, b) => weightOf(a, this.#minute) - weightOf(b, this.#minute));
    const kept = Math.ceil(this.#capacity * (1 - FORGOTTEN_SHARE));
    const forgotten = new Set(forgettable.slice(0, -kept));
    return memories.filter((memory) => !forgotten.has(memory));
  }

  /** Embeds the subjects with the memories that lack a vector, or with all if the model changed. */
  async #embeddedRelevance(model: Model, subjects: readonly string[]): Promise<number[][]> {
    if (this.#state.memories.length === 0) return subjects.map(() => []);
    const sameModel = this.#state.embedder === model.embedder;
    const lacking = this.#state.memories.filter(({ vector }) => !sameModel || vector === undefined);
    const texts = [...lacking.map(({ text }) => text), ...subjects].map((text) =>
      truncateTokens(text, MATCHED_TOKENS),
    );
    const batches = Array.from({ length: Math.ceil(texts.length / TEXTS_PER_CALL) }, (_, batch) =>
      model.embed(texts.slice(batch * TEXTS_PER_CALL, (batch + 1) * TEXTS_PER_CALL)),
    );
    const vectors = (await Promise.all(batches)).flat().map(pack);
    const fresh = new Map(lacking.map(({ id }, index) => [id, vectors[index]!]));
    const memories = this.#state.memories.map((memory) => {
      const vector = fresh.get(memory.id);
      return vector === undefined ? memory : { ...memory, vector };
    });
    this.#state = { ...this.#state, memories, embedder: model.embedder };
    // A memory that was added while the call was under way has no vector yet.
    return vectors
      .slice(lacking.length)
      .map((subject) => memories.map(({ vector }) => (vector ? cosine(subject, vector) : 0)));
  }
}
