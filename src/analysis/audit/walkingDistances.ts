import type { Point, Terrain } from '../../../domain/space/space.js';

const STRAIGHT = [
  [1, 0],
  [-1, 0],
  [0, 1],
  [0, -1],
] as const;
const CORNERS = [
  [1, 1],
  [1, -1],
  [-1, 1],
  [-1, -1],
] as const;

/** The floods that are kept cover at most this many tiles between them. */
const MAX_CACHED_TILES = 32_000_000;

/** A search outwards from some goal tiles, which goes only as far as it has been asked to. */
interface BreadthFirstSearch {
  /** By tile: 1 more than the length of the walk from there, or 0 where it has yet to reach. */
  readonly marks: Uint32Array;
  edge: number[];
  depth: number;
}

/** Rooms, and walking round walls. */
export class WalkingDistances {
  readonly #floods = new Map<number, BreadthFirstSearch>();
  readonly #headings;

  constructor(
    private readonly terrain: Terrain,
    private readonly radius: number,
  ) {
    this.#headings = terrain.diagonal ? [...STRAIGHT, ...CORNERS] : STRAIGHT;
  }

  shareRoom(a: Point, b: Point): boolean {
    const { rooms } = this.terrain;
    return this.#copy(a) === this.#copy(b) && rooms[this.#tile(a)] === rooms[this.#tile(b)];
  }

  /** The tiles walked to `goal`, or infinity if that is more than `limit`. */
  to(from: Point, goal: Point, limit: number): number {
    const tile = this.#tile(goal);
    if (tile < 0 || this.#copy(from) !== this.#copy(goal)) return Infinity;
    const flood = this.#floods.get(tile) ?? this.#start(tile, [tile]);
    return this.#length(flood, this.#tile(from), limit);
  }

  /** The same, to the nearest tile that `viewer` sees. */
  intoSight(from: Point, viewer: Point, limit: number): number {
    const tile = this.#tile(viewer);
    if (tile < 0 || this.#copy(from) !== this.#copy(viewer)) return Infinity;
    const flood = this.#floods.get(-1 - tile) ?? this.#start(-1 - tile, this.#inSight(tile));
    return this.#length(flood, this.#tile(from), limit);
  }

  #inSight(tile: number): number[] {
    const { width, height, rooms } = this.terrain;
    const [column, row, reach] = [tile % width, Math.floor(tile / width), Math.floor(this.radius)];
    const tiles = [];
    for (let y = Math.max(0, row - reach); y <= Math.min(height - 1, row + reach); y++) {
      for (let x = Math.max(0, column - reach); x <= Math.min(width - 1, column + reach); x++) {
        if (rooms[y * width + x] === rooms[tile]) tiles.push(y * width + x);
      }
    }
    return tiles;
  }

  #start(key: number, goals: number[]): BreadthFirstSearch {
    const marks = new Uint32Array(this.terrain.width * this.terrain.height);
    if (this.#floods.size * marks.length > MAX_CACHED_TILES) this.#floods.clear();
    for (const goal of goals) marks[goal] = 1;
    const flood = { marks, edge: goals, depth: 0 };
    this.#floods.set(key, flood);
    return flood;
  }

  #length(flood: BreadthFirstSearch, tile: number, limit: number): number {
    if (tile < 0) return Infinity;
    while (!flood.marks[tile] && flood.depth < limit && flood.edge.length > 0) this.#spread(flood);
    const length = flood.marks[tile]! - 1;
    return length >= 0 && length <= limit ? length : Infinity;
  }

  /** A wall is marked, since a walk may start on one, but no walk passes through it. */
  #spread(flood: BreadthFirstSearch): void {
    const { width, height, walls } = this.terrain;
    const next = [];
    flood.depth++;
    for (const tile of flood.edge) {
      if (walls[tile]) continue;
      for (const [east, south] of this.#headings) {
        const [x, y] = [(tile % width) + east, Math.floor(tile / width) + south];
        if (x < 0 || x >= width || y < 0 || y >= height || flood.marks[y * width + x]) continue;
        flood.marks[y * width + x] = flood.depth + 1;
        next.push(y * width + x);
      }
    }
    flood.edge = next;
  }

  #copy({ x }: Point): number {
    return this.terrain.period ? Math.floor(x / this.terrain.period) : 0;
  }

  /** -1 off the map. */
  #tile(at: Point): number {
    const { width, height, period = 0 } = this.terrain;
    const x = at.x - this.#copy(at) * period;
    return x < 0 || x >= width || at.y < 0 || at.y >= height ? -1 : at.y * width + x;
  }
}
