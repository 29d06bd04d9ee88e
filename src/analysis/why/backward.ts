import { termOverlap, termsOf } from '../../../domain/text.js';
import type { CausalItems } from './items.js';
import { endingOf, linkOf, type CausalItem, type CausalLink } from './link.js';
import { similarity, type Phrase } from './phrase.js';
import type { PhraseTracer } from './phraseTracer.js';

export interface TreeLimits {
  /** The most causes or effects that are shown for one item. */
  readonly branches: number;
  /** The most items in a tree. */
  readonly limit: number;
}

/** How much of the content, and of a reply's own words, a close memory has. */
const CLOSE_SHARE = 0.4;
/** An agent's memory of its own words counts for less, so that the walk prefers their source. */
const OWN_SPEECH_WEIGHT = 0.5;
const DRAFT_SIMILARITY = 0.7;
const JSON_KEY = /"\w+"\s*:/g;

/** A plan cites the one that it revises, which explains only what stayed the same. */
const isDraftOf = (cause: CausalItem, item: CausalItem): boolean =>
  cause.kind === 'note' &&
  cause.topic === 'plan' &&
  item.topic === 'plan' &&
  similarity(cause.text, item.text) >= DRAFT_SIMILARITY;

/** Builds trees of causes, depth first, so that the limit cuts side branches before the main line. */
export class BackwardWalk {
  readonly #expanded = new Set<string>();
  #count = 0;

  constructor(
    private readonly items: CausalItems,
    private readonly bounds: TreeLimits,
  ) {}

  /** Follows only the causes that carry a phrase. The earliest of them is the main line. */
  async byPhrase(item: CausalItem, tracer: PhraseTracer, main = true): Promise<CausalLink> {
    const link = this.#open(item, main, tracer.phrase);
    if (link.end) return link;
    const sources = await tracer.sourcesOf(item);
    for (const [at, { item: cause, through }] of sources.slice(0, this.bounds.branches).entries()) {
      // A memory of passing the news on leads only back to where the agent had it from.
      if (at > 0 && (this.#isFull || this.#expanded.has((await tracer.entryOf(cause)).id)))
        continue;
      const onLine = main && at === 0;
      const effect = through.reduce((from, reply) => this.#pass(from, reply, onLine), link);
      attach(effect, await this.byPhrase(cause, tracer, onLine));
    }
    if (sources.length > 0) return link;
    // The trail ends in the reply that first had the words, if one did.
    const replies = (await this.items.causesOf(item)).filter(({ kind }) => kind === 'reply');
    const author = replies.find(({ text }) => tracer.phrase.match(text));
    (author ? this.#pass(link, author, main) : link).end = endingOf(author ?? item);
    return link;
  }

  /**
   * A note's causes are few and direct, so the walk goes into them. A prompt's are many, and most
   * have no part in the reply, so it goes only into the closest in wording, if any is close.
   */
  async byContent(item: CausalItem, content: Phrase): Promise<CausalLink> {
    const link = this.#open(item, false);
    if (link.end) return link;
    const causes = await this.items.causesOf(item);
    const own = termsOf(item.text.replace(JSON_KEY, ''));
    const shareOf = ({ text, data }: CausalItem): number =>
      (content.shareIn(text) + termOverlap(own, termsOf(text))) *
      (data?.kind === 'said' ? OWN_SPEECH_WEIGHT : 1);
    const ranked = causes
      .map((cause) => ({ cause, share: shareOf(cause) }))
      .sort((a, b) => b.share - a.share || a.cause.step - b.cause.step);
    const isClose = causes.length === 1 || (ranked[0]?.share ?? 0) >= CLOSE_SHARE;
    for (const [at, { cause }] of ranked.slice(0, this.bounds.branches).entries()) {
      if (at > 0 && this.#isFull) break;
      const followed =
        item.kind === 'reply'
          ? at === 0 && isClose
          : causes.length === 1 || !isDraftOf(cause, item);
      attach(link, followed ? await this.byContent(cause, content) : this.#leaf(cause));
    }
    if (causes.length === 0 || (item.kind === 'reply' && !isClose)) link.end = endingOf(item);
    return link;
  }

  /** Marks the longest line that `byContent` followed. */
  markLongest(link: CausalLink): CausalLink {
    const depth = (from: CausalLink): number =>
      this.#expanded.has(from.id) && (from.end ?? from.links[0])
        ? 1 + Math.max(0, ...from.links.map(depth))
        : 0;
    link.main = true;
    const depths = link.links.map(depth);
    const longest = Math.max(0, ...depths);
    if (longest > 0) this.markLongest(link.links[depths.indexOf(longest)]!);
    return link;
  }

  get #isFull(): boolean {
    return this.#count >= this.bounds.limit;
  }

  #open(item: CausalItem, main: boolean, phrase?: Phrase): CausalLink {
    const link = { ...this.#leaf(item, phrase), main };
    if (item.causes.length > 0 && this.#expanded.has(item.id)) link.end = 'repeat';
    else if (item.causes.length > 0 && this.#isFull) link.end = 'limit';
    else this.#expanded.add(item.id);
    return link;
  }

  #leaf(item: CausalItem, phrase?: Phrase): CausalLink {
    this.#count++;
    return linkOf(item, phrase?.match(item.text));
  }

  #pass(effect: CausalLink, reply: CausalItem, main: boolean): CausalLink {
    const known = effect.links.find(({ id }) => id === reply.id);
    return known ?? attach(effect, { ...this.#leaf(reply), main });
  }
}

function attach(effect: CausalLink, cause: CausalLink): CausalLink {
  effect.links.push(cause);
  effect.omitted = Math.max(0, effect.omitted - 1);
  return cause;
}
