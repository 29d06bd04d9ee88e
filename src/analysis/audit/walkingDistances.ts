import { LRUCache } from 'lru-cache';
import type { Point, Terrain } from '../../../domain/space/space.js';

const NEIGHBOURS = [-1, 0, 1].flatMap((east) => [-1, 0, 1].map((south) => ({ east, south })));
const MAX_CACHED_TILES = 32_000_000;

/** A search outwards from some goal tiles, which goes only as far as it has been asked to. */
interface BreadthFirstSearch {
  /** By tile: 1 more than the length of the walk from there, or 0 where it has yet to reach. */
  readonly marks: Uint32Array;
  frontier: number[];
  depth: number;
}

/** The lengths of walks round walls, and which tiles share a room. */
export class WalkingDistances {
  /** By the goal's tile, or by `-1 - tile` where the goal is every tile in sight of that one. */
  readonly #searches = new LRUCache<number, BreadthFirstSearch>({
    maxSize: MAX_CACHED_TILES,
    sizeCalculation: ({ marks }) => marks.length,
  });
  readonly #directions;

  constructor(
    private readonly terrain: Terrain,
    private readonly radius: number,
  ) {
    const maxAxes = terrain.diagonal ? 2 : 1;
    this.#directions = NEIGHBOURS.filter(({ east, south }) => east ** 2 + south ** 2 <= maxAxes);
  }

  shareRoom(a: Point, b: Point): boolean {
    const { rooms } = this.terrain;
    return this.#copy(a) === this.#copy(b) && rooms[this.#tile(a)] === rooms[this.#tile(b)];
  }

  /** The tiles walked to `goal`, or infinity if that is more than `limit`. */
  to(from: Point, goal: Point, limit: number): number {
    const tile = this.#tile(goal);
    if (tile < 0 || this.#copy(from) !== this.#copy(goal)) return Infinity;
    const search = this.#searches.get(tile) ?? this.#start(tile, [tile]);
    return this.#length(search, this.#tile(from), limit);
  }

  /** The same, to the nearest tile that `viewer` sees. */
  intoSight(from: Point, viewer: Point, limit: number): number {
    const tile = this.#tile(viewer);
    if (tile < 0 || this.#copy(from) !== this.#copy(viewer)) return Infinity;
    const search = this.#searches.get(-1 - tile) ?? this.#start(-1 - tile, this.#inSight(tile));
    return this.#length(search, this.#tile(from), limit);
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

    for (const goal of goals) marks[goal] = 1;
    const search = { marks, frontier: goals, depth: 0 };
    this.#searches.set(key, search);
    return search;
  }

  #length(search: BreadthFirstSearch, tile: number, limit: number): number {
    if (tile < 0) return Infinity;
    while (!search.marks[tile] && search.depth < limit && search.frontier.length > 0)
      this.#expand(search);
    const length = search.marks[tile]! - 1;
    return length >= 0 && length <= limit ? length : Infinity;
  }

  /** A wall is marked, since a walk may start on one, but no walk passes through it. */
  #expand(search: BreadthFirstSearch): void {
    const { width, height, walls } = this.terrain;
    const next = [];
    search.depth++;
    for (const tile of search.frontier) {
      if (walls[tile]) continue;
      for (const { east, south } of this.#directions) {
        const [x, y] = [(tile % width) + east, Math.floor(tile / width) + south];
        if (x < 0 || x >= width || y < 0 || y >= height || search.marks[y * width + x]) continue;
        search.marks[y * width + x] = search.depth + 1;
        next.push(y * width + x);
      }
    }
    search.frontier = next;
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
