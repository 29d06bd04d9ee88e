import type { Point, Space } from './space.js';
import type { Indexed, SpatialIndex } from './spatialIndex.js';

/** How many (node, distance) pairs the cached searches may hold together. */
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
  readonly #balls = new Map<number, PartialSearch>();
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
      this.#balls.clear();
      this.#pairs = 0;
    }
    let ball = this.#balls.get(node);
    if (!ball)
      this.#balls.set(node, (ball = { hops: new Map([[node, 0]]), frontier: [node], depth: 0 }));
    while (ball.depth + 1 <= limit && ball.frontier.length > 0) this.#grow(ball);
    return ball.hops;
  }

  #grow(ball: PartialSearch): void {
    const rim: number[] = [];
    ball.depth++;
    for (const node of ball.frontier) {
      for (const next of this.#neighbours[node]!) {
        if (ball.hops.has(next)) continue;
        ball.hops.set(next, ball.depth);
        rim.push(next);
      }
    }
    ball.frontier = rim;
    this.#pairs += rim.length;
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
