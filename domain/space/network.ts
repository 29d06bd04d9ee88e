import type { Point, Space } from './space.js';
import type { Indexed, SpatialIndex } from './spatialIndex.js';

/** The (node, distance) pairs of all cached searches. They grow once cached, which `lru-cache` cannot count. */
const CACHED_PAIRS = 4_000_000;

/** A breadth-first search from one node, taken only as far as it has been needed. */
interface PartialSearch {
  /** In order of distance. */
  readonly hops: Map<number, number>;
  frontier: number[];
  depth: number;
}

/** Distances in a graph. */
export class HopDistances {
  readonly #neighbours: number[][];
  readonly #searches = new Map<number, PartialSearch>();
  #pairs = 0;

  constructor({ nodes, edges }: Extract<Space, { kind: 'network' }>) {
    this.#neighbours = nodes.map(() => []);
    for (const [a, b] of edges) {
      this.#neighbours[a]!.push(b);
      this.#neighbours[b]!.push(a);
    }
  }

  /** The hops between two nodes, or `Infinity` if that is more than `limit`. */
  distance(from: number, to: number, limit: number): number {
    const hops = this.around(to, limit).get(from) ?? Infinity;
    return hops <= limit ? hops : Infinity;
  }

  /** The nodes within `limit` hops, and maybe more, nearest first. */
  around(node: number, limit: number): ReadonlyMap<number, number> {
    if (this.#pairs > CACHED_PAIRS) {
      this.#searches.clear();
      this.#pairs = 0;
    }
    let search = this.#searches.get(node);
    if (!search)
      this.#searches.set(
        node,
        (search = { hops: new Map([[node, 0]]), frontier: [node], depth: 0 }),
      );
    while (search.depth + 1 <= limit && search.frontier.length > 0) this.#grow(search);
    return search.hops;
  }

  #grow(search: PartialSearch): void {
    const frontier: number[] = [];
    search.depth++;
    for (const node of search.frontier) {
      for (const next of this.#neighbours[node]!) {
        if (search.hops.has(next)) continue;
        search.hops.set(next, search.depth);
        frontier.push(next);
      }
    }
    search.frontier = frontier;
    this.#pairs += frontier.length;
  }
}

export class NetworkIndex<Item extends Indexed> implements SpatialIndex<Item> {
  readonly #byNode: Item[][] = [];
  readonly #nodes = new Map<Item, number>();

  constructor(private readonly network: HopDistances) {}

  add(item: Item): void {
    (this.#byNode[item.at.x] ??= []).push(item);
    this.#nodes.set(item, item.at.x);
  }

  remove(item: Item): void {
    const items = this.#byNode[this.#nodes.get(item)!]!;
    items.splice(items.indexOf(item), 1);
    this.#nodes.delete(item);
  }

  update(item: Item): void {
    if (this.#nodes.get(item) === item.at.x) return;
    this.remove(item);
    this.add(item);
  }

  find(
    at: Point,
    range: (step: number) => number,
    accept: (item: Item) => boolean,
  ): Item | undefined {
    const limit = range(-Infinity);
    for (const [node, hops] of this.network.around(at.x, limit)) {
      if (hops > limit) break;
      const found = this.#byNode[node]?.find(accept);
      if (found) return found;
    }
    return undefined;
  }
}
