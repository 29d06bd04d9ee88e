import TinyQueue from 'tinyqueue';
import { square } from '../../../../../domain/math/geometry.js';
import type { Point, Terrain } from '../../../../../domain/space/space.js';

/** A route is a string of indexes into this list. Those along rows and columns come first. */
const MOVES: readonly Point[] = [
  { x: 0, y: -1 },
  { x: 1, y: 0 },
  { x: 0, y: 1 },
  { x: -1, y: 0 },
  { x: 1, y: -1 },
  { x: 1, y: 1 },
  { x: -1, y: 1 },
  { x: -1, y: -1 },
];

export const distance = (a: Point, b: Point): number =>
  Math.max(Math.abs(a.x - b.x), Math.abs(a.y - b.y));

export function follow(at: Point, move: string): Point {
  const { x, y } = MOVES[Number(move)]!;
  return { x: at.x + x, y: at.y + y };
}

/** Walks on a terrain. A search touches only the tiles on its way, however large the map is. */
export class Pathfinder {
  readonly #terrain: Terrain;
  readonly #moves: readonly Point[];
  /** Tiles with the same number can be reached from each other. Walls have 0. */
  readonly #regions: Int32Array;
  /** Scratch space: a tile's entries count only if it is marked with the current search. */
  readonly #marks: Int32Array;
  readonly #costs: Int32Array;
  readonly #arrivals: Uint8Array;
  #search = 0;

  constructor(terrain: Terrain) {
    const tiles = terrain.width * terrain.height;
    this.#terrain = terrain;
    this.#moves = terrain.diagonal ? MOVES : MOVES.slice(0, 4);
    this.#regions = new Int32Array(tiles);
    this.#marks = new Int32Array(tiles);
    this.#costs = new Int32Array(tiles);
    this.#arrivals = new Uint8Array(tiles);
    for (let tile = 0; tile < tiles; tile++) {
      if (!terrain.walls[tile] && this.#regions[tile] === 0) this.#flood(tile);
    }
  }

  pointAt(tile: number): Point {
    return { x: tile % this.#terrain.width, y: Math.floor(tile / this.#terrain.width) };
  }

  /** -1 beyond the map. */
  tileAt(x: number, y: number): number {
    const { width, height } = this.#terrain;
    return x < 0 || y < 0 || x >= width || y >= height ? -1 : y * width + x;
  }

  /** 0 for a wall. */
  regionAt({ x, y }: Point): number {
    return this.#regions[this.tileAt(x, y)] ?? 0;
  }

  /** Where someone who stands here can go, even from a wall. -1 if nowhere. */
  regionFrom(at: Point): number {
    return this.regionAt(at) || this.regionAt(this.neighbours(at)[0] ?? at) || -1;
  }

  neighbours(at: Point): Point[] {
    return this.#moves
      .map(({ x, y }) => ({ x: at.x + x, y: at.y + y }))
      .filter((next) => this.regionAt(next) > 0);
  }

  /** The tile of a region that is nearest to a point. */
  nearest(to: Point, region: number): Point | undefined {
    if (this.regionAt(to) === region) return to;
    let best: Point | undefined;
    const gap = (at: Point): number => square(at.x - to.x) + square(at.y - to.y);
    this.#regions.forEach((own, tile) => {
      if (own !== region) return;
      const at = this.pointAt(tile);
      if (!best || gap(at) < gap(best)) best = at;
    });
    return best;
  }

  /** The moves of a shortest walk, by A*. It is empty where there is none. */
  route(from: Point, to: Point): string {
    if (this.regionAt(to) !== this.regionFrom(from)) return '';
    const { width, diagonal } = this.#terrain;
    const [start, goal] = [this.tileAt(from.x, from.y), this.tileAt(to.x, to.y)];
    const search = ++this.#search;
    const open = new TinyQueue(
      [{ tile: start, cost: 0, total: 0 }],
      (a, b) => a.total - b.total || b.cost - a.cost,
    );
    this.#marks[start] = search;
    this.#costs[start] = 0;
    for (let best = open.pop(); best && best.tile !== goal; best = open.pop()) {
      if (best.cost > this.#costs[best.tile]!) continue;
      const cost = best.cost + 1;
      for (let move = 0; move < this.#moves.length; move++) {
        const x = (best.tile % width) + MOVES[move]!.x;
        const y = Math.floor(best.tile / width) + MOVES[move]!.y;
        const tile = this.tileAt(x, y);
        if (!this.#regions[tile]) continue;
        if (this.#marks[tile] === search && this.#costs[tile]! <= cost) continue;
        this.#marks[tile] = search;
        this.#costs[tile] = cost;
        this.#arrivals[tile] = move;
        const [across, down] = [Math.abs(x - to.x), Math.abs(y - to.y)];
        open.push({
          tile,
          cost,
          total: cost + (diagonal ? Math.max(across, down) : across + down),
        });
      }
    }
    const moves: number[] = [];
    for (let tile = goal; tile !== start;) {
      const move = this.#arrivals[tile]!;
      moves.push(move);
      tile -= MOVES[move]!.y * width + MOVES[move]!.x;
    }
    return moves.reverse().join('');
  }

  #flood(first: number): void {
    const { width, walls } = this.#terrain;
    const region = first + 1;
    this.#regions[first] = region;
    const open = [first];
    for (let tile = open.pop(); tile !== undefined; tile = open.pop()) {
      for (const { x, y } of this.#moves) {
        const next = this.tileAt((tile % width) + x, Math.floor(tile / width) + y);
        if (next < 0 || walls[next] || this.#regions[next] !== 0) continue;
        this.#regions[next] = region;
        open.push(next);
      }
    }
  }
}
