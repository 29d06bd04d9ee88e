import type { Replied } from '../../../domain/events.js';

import type { TreeLimits } from './backward.js';
import type { CausalItems } from './items.js';
import {
  linkOf,
  type Explanation,
  type CausalItem,
  type CausalLink,
  type ReachedAgent,
} from './link.js';
import { statementsByStep, type Statement } from './statements.js';
import type { PhraseTracer } from './phraseTracer.js';

interface EffectNode {
  readonly link: CausalLink;
  readonly cause: EffectNode | undefined;
  readonly effects: EffectNode[];
}

/** All that descends from some items. Each effect hangs under the first of its causes to be reached. */
export class ForwardWalk {
  readonly #reached = new Map<string, EffectNode>();
  readonly #reachedAgents = new Map<number, ReachedAgent & { readonly first: EffectNode }>();
  readonly #roots: EffectNode[];
  readonly #fromStep: number;

  constructor(
    private readonly items: CausalItems,
    roots: readonly CausalItem[],
    private readonly tracer?: PhraseTracer,
  ) {
    this.#roots = roots.map((item) => this.#add(item, undefined));
    this.#fromStep = roots.reduce((low, { step }) => Math.min(low, step), Infinity);
  }

  async walk(bounds: TreeLimits): Promise<Pick<Explanation, 'roots' | 'touched'>> {
    if (this.#roots.length > 0)
      await (this.tracer ? this.#followPhrase(this.tracer) : this.#follow());
    const reachedAgents = [...this.#reachedAgents.values()];
    this.#show(
      reachedAgents.map(({ first }) => first),
      bounds,
    );
    return {
      roots: this.#roots.map(({ link }) => link),
      touched: reachedAgents.map(({ agent, name, step, items }) => ({
        agent,
        name,
        ...this.items.roster.when(step),
        items,
      })),
    };
  }

  async #follow(): Promise<void> {
    const filter = { fromStep: this.#fromStep };
    for await (const events of statementsByStep(this.items.history, filter, ['replied'])) {
      let waiting = events.map((event) => ({ event, item: this.items.of(event) }));
      // A reply is logged before the notes of its step that it cites, so one pass is not enough.
      let before;
      do {
        before = waiting.length;
        const left: typeof waiting = [];
        for (const { event, item } of waiting) {
          const cause = item.causes.find((id) => this.#reached.has(id));
          if (cause === undefined) left.push({ event, item });
          else if (await this.#wasUsed(event)) this.#add(item, this.#reached.get(cause));
        }
        waiting = left;
      } while (waiting.length < before);
    }
  }

  /** Reads only the replies behind notes that carry the phrase. */
  async #followPhrase(tracer: PhraseTracer): Promise<void> {
    for await (const page of statementsByStep(this.items.history, { fromStep: this.#fromStep })) {
      for (const event of page.filter(({ causes, text }) => causes && tracer.phrase.match(text))) {
        const item = this.items.cache(event);
        const source = (await tracer.sourcesOf(item)).find(({ item }) =>
          this.#reached.has(item.id),
        );
        if (!source) continue;
        const first = this.#reached.get(source.item.id)!;
        [item, ...source.through].reduceRight((cause, next) => this.#add(next, cause), first);
      }
    }
  }

  /** A speculative reply that no step used had no effect. */
  async #wasUsed(event: Statement | Replied): Promise<boolean> {
    if (event.kind !== 'replied' || !event.speculative) return true;
    const { agent, step, key } = event;
    const turn = { agents: [agent], fromStep: step, beforeStep: step + 1 };
    const [acted] = await this.items.history.all({ kinds: ['acted'], ...turn });
    return acted?.calls?.includes(key) ?? false;
  }

  #add(item: CausalItem, cause: EffectNode | undefined): EffectNode {
    const known = this.#reached.get(item.id);
    if (known) return known;
    const match = item.kind === 'reply' ? undefined : this.tracer?.phrase.match(item.text);
    const effect = { link: { ...linkOf(item, match), omitted: 0 }, cause, effects: [] };
    this.#reached.set(item.id, effect);
    cause?.effects.push(effect);
    if (cause) cause.link.omitted++;
    const { agent, name, step } = item;
    if (agent === undefined) return effect;
    if (!this.#reachedAgents.has(agent))
      this.#reachedAgents.set(agent, { agent, name: name!, step, items: 0, first: effect });
    this.#reachedAgents.get(agent)!.items++;
    return effect;
  }

  /** The lines to each agent come first, and then the nearest other effects, while there is room. */
  #show(firsts: readonly EffectNode[], { branches, limit }: TreeLimits): void {
    const shown = new Set(this.#roots);
    for (const { link } of shown) link.main = true;
    for (const first of firsts) {
      const line: EffectNode[] = [];
      for (let at = first; !shown.has(at); at = at.cause!) line.unshift(at);
      if (shown.size + line.length > limit) continue;
      for (const effect of line) {
        effect.link.main = true;
        shown.add(effect);
      }
    }
    for (const { effects } of [...this.#roots, ...this.#roots.flatMap((root) => root.effects)])
      for (const effect of effects.slice(0, branches))
        if (shown.size < limit && shown.has(effect.cause!)) shown.add(effect);
    for (const { link, effects } of shown) {
      for (const effect of effects) if (shown.has(effect)) link.links.push(effect.link);
      link.omitted -= link.links.length;
    }
  }
}
