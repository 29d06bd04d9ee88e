import type { Point, Terrain } from './space.js';

const STRAIGHT = [
  [1, 0],
  [-1, 0],
  [0, 1],
  [0, -1],
] as const;
const DIAGONAL = [...STRAIGHT, [1, 1], [1, -1], [-1, 1], [-1, -1]] as const;

/** What `walls` holds for a wall. Other tiles hold 0. */
export const WALL = 255;

/** A terrain's tiles, numbered row by row within one copy of the map. */
export class TileMap {
  readonly width: number;
  readonly height: number;
  readonly directions: readonly (readonly [number, number])[];
  readonly walls: Uint8Array;
  readonly rooms: Int32Array;
  readonly #period: number;

  constructor(terrain: Terrain) {
    this.width = terrain.width;
    this.height = terrain.height;
    this.directions = terrain.diagonal ? DIAGONAL : STRAIGHT;
    this.walls = Uint8Array.from(terrain.walls, (wall) => (wall ? WALL : 0));
    this.rooms = Int32Array.from(terrain.rooms);
    this.#period = terrain.period ?? 2 ** 30;
  }

  contains({ x, y }: Point): boolean {
    return x >= 0 && this.#columnOf(x) < this.width && y >= 0 && y < this.height;
  }

  tileAt({ x, y }: Point): number {
    return y * this.width + this.#columnOf(x);
  }

  sameCopy(a: Point, b: Point): boolean {
    return Math.floor(a.x / this.#period) === Math.floor(b.x / this.#period);
  }

  sameRoom(a: Point, b: Point): boolean {
    return this.rooms[this.tileAt(a)] === this.rooms[this.tileAt(b)] && this.sameCopy(a, b);
  }

  /** A tile, and those that a walk of up to `length` tiles from it can end on. */
  walks(tile: number, length: number): number[] {
    const reached = [tile];
    for (let depth = 0, next = 0; depth < length; depth++) {
      for (const end = reached.length; next < end; next++) {
        this.forNeighbours(reached[next]!, (neighbour) => {
          if (!this.walls[neighbour] && !reached.includes(neighbour)) reached.push(neighbour);
        });
      }
    }
    return reached;
  }

  /** Whether a walk of up to `length` tiles leads from one tile to another. */
  leadsTo(from: Point, to: Point, length: number): boolean {
    const target = this.tileAt(to);
    const isBeside = Math.abs(from.x - to.x) + Math.abs(from.y - to.y) === 1;
    if (isBeside && length > 0) return !this.walls[target];
    return this.walks(this.tileAt(from), length).includes(target);
  }

  /** `%` is slow on numbers that V8 holds as doubles. */
  #columnOf(x: number): number {
    return x - Math.floor(x / this.#period) * this.#period;
  }

  forNeighbours(tile: number, visit: (neighbour: number) => void): void {
    const x = tile % this.width;
    const y = (tile - x) / this.width;
    for (const [dx, dy] of this.directions) {
      if (x + dx >= 0 && x + dx < this.width && y + dy >= 0 && y + dy < this.height) {
        visit(tile + dy * this.width + dx);
      }
    }
  }

  /** With `other`, it leaves out what can be seen from that tile too. */
  forTilesInSight(
    tile: number,
    radius: number,
    visit: (seen: number) => void,
    other?: number,
  ): void {
    const { rooms, width } = this;
    const room = rooms[tile];
    const x = tile % width;
    const y = (tile - x) / width;
    const overlaps = other !== undefined && rooms[other] === room;
    const otherX = overlaps ? other % width : 0;
    const otherY = overlaps ? (other - otherX) / width : 0;
    const right = Math.min(width - 1, x + radius);
    for (let row = Math.max(0, y - radius); row <= Math.min(this.height - 1, y + radius); row++) {
      const isShared = overlaps && Math.abs(row - otherY) <= radius;
      for (let column = Math.max(0, x - radius); column <= right; column++) {
        if (isShared && Math.abs(column - otherX) <= radius) column = otherX + radius;
        else if (rooms[row * width + column] === room) visit(row * width + column);
      }
    }
  }
}
