import { WALL, type TileMap } from '../space/tileMap.js';

/* A cell holds 1 more than its distance, or `WALL`, or one of these. */
const OPEN = 0;
const OFF_MAP = 254;

export const MAX_WALK = 250;

/** Walking distances to a set of tiles, found by a search that goes only as far as it is asked. */
export class WalkField {
  depth = 0;
  readonly memory: ArrayBuffer;
  #frontier: number[] = [];
  /** A window of the map, with a border that spares the search every check of bounds. */
  readonly #cells: Uint8Array;
  readonly #left: number;
  readonly #top: number;
  readonly #width: number;
  readonly #offsets: number[];

  /** The set lies within `margin` of `centre`. `spare` is used as its memory, if it is large enough. */
  constructor(
    private readonly tiles: TileMap,
    centre: number,
    private readonly longestWalk: number,
    margin: number,
    spare: ArrayBuffer | undefined,
  ) {
    const span = longestWalk + margin;
    const x = centre % tiles.width;
    const y = (centre - x) / tiles.width;
    const [left, right] = [Math.max(0, x - span), Math.min(tiles.width, x + span + 1)];
    const [top, bottom] = [Math.max(0, y - span), Math.min(tiles.height, y + span + 1)];
    this.#left = left - 1;
    this.#top = top - 1;
    this.#width = right - left + 2;
    this.#offsets = tiles.directions.map(([dx, dy]) => dy * this.#width + dx);
    const size = this.#width * (bottom - top + 2);
    this.memory = spare && spare.byteLength >= size ? spare : new ArrayBuffer(size);
    this.#cells = new Uint8Array(this.memory, 0, size).fill(OFF_MAP);
    const [walls, cells] = [new DataView(tiles.walls.buffer), new DataView(this.memory)];
    for (let row = top; row < bottom; row++) {
      const start = (row - this.#top) * this.#width + 1;
      copyBytes(walls, row * tiles.width + left, cells, start, right - left);
    }
  }

  /**
   * Gives a tile the present depth, unless it has a distance. One may start on a wall, so walls get
   * a distance too. No walk leads through them.
   */
  mark(tile: number): void {
    const cell = this.#cellOf(tile);
    const content = this.#cells[cell];
    if (content === OPEN) this.#frontier.push(cell);
    else if (content !== WALL) return;
    this.#cells[cell] = this.depth + 1;
  }

  /** Goes one tile further. It is `mark` for each neighbour, written out because it is the hot loop. */
  grow(): void {
    const cells = this.#cells;
    const frontier = this.#frontier;
    const next: number[] = [];
    const content = ++this.depth + 1;
    for (const offset of this.#offsets) {
      for (let index = 0; index < frontier.length; index++) {
        const cell = frontier[index]! + offset;
        const found = cells[cell];
        if (found === OPEN) next.push(cell);
        else if (found !== WALL) continue;
        cells[cell] = content;
      }
    }
    this.#frontier = next;
  }

  /** The length of the walk, or a lower bound on it where that is more than `limit`. */
  walkFrom(tile: number, limit: number): number {
    const cell = this.#cellOf(tile);
    const deepest = Math.min(limit, this.longestWalk);
    for (; ; this.grow()) {
      const content = this.#cells[cell] ?? OFF_MAP;
      if (content === OFF_MAP) return this.longestWalk + 1;
      if (content !== OPEN && content !== WALL) return content - 1;
      if (this.depth >= deepest) return this.depth + 1;
    }
  }

  /** Outside the window, an index that the cells do not have. */
  #cellOf(tile: number): number {
    const x = tile % this.tiles.width;
    const column = x - this.#left;
    if (column < 0 || column >= this.#width) return -1;
    return ((tile - x) / this.tiles.width - this.#top) * this.#width + column;
  }
}

/** For rows this short, a view and a call to `set` for each would take several times as long. */
function copyBytes(
  source: DataView,
  from: number,
  target: DataView,
  to: number,
  length: number,
): void {
  let done = 0;
  for (; done + 4 <= length; done += 4)
    target.setInt32(to + done, source.getInt32(from + done, true), true);
  for (; done < length; done++) target.setUint8(to + done, source.getUint8(from + done));
}
