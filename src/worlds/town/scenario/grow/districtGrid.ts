import { InputError } from '../../../../../domain/errors.js';
import type { Point, Terrain } from '../../../../../domain/space/space.js';
import { Pathfinder } from '../../rules/map/pathfinder.js';
import { MAX_MAP_TILES } from '../../../../../infra/files/limits.js';
import { formatCount } from '../../../../util/format.js';
import { maxBy } from '../housing.js';
import { pointOf, tileAt } from '../map/tiles.js';

const ROAD_TILES = 2;

/** Districts of one size in rows and columns, as near a square as they go, with roads between. */
export class DistrictGrid {
  readonly #count: number;
  readonly #columns: number;
  readonly #pitch: Point;

  constructor({ width, height }: Pick<Terrain, 'width' | 'height'>, count: number) {
    this.#count = count;
    this.#pitch = { x: width + ROAD_TILES, y: height + ROAD_TILES };
    const columns = Math.round(Math.sqrt((count * this.#pitch.y) / this.#pitch.x));
    this.#columns = Math.min(count, Math.max(1, columns));
  }

  /** The width and height of the whole map. It refuses one that is over the limit. */
  size(remedy: string): [number, number] {
    const width = this.#columns * this.#pitch.x;
    const height = Math.ceil(this.#count / this.#columns) * this.#pitch.y;
    if (width * height <= MAX_MAP_TILES) return [width, height];
    throw new InputError(
      `${this.#count} districts need ${formatCount(width * height)} tiles, and the limit is ${formatCount(MAX_MAP_TILES)}. ${remedy}`,
    );
  }

  point(district: number, { x, y }: Point): Point {
    return {
      x: x + (district % this.#columns) * this.#pitch.x,
      y: y + Math.floor(district / this.#columns) * this.#pitch.y,
    };
  }

  neighbours(district: number): number[] {
    const column = district % this.#columns;
    return [
      district - this.#columns,
      column > 0 ? district - 1 : -1,
      column < this.#columns - 1 ? district + 1 : -1,
      district + this.#columns,
    ].filter((other) => other >= 0 && other < this.#count);
  }
}

/** Copies of one terrain, with their rooms numbered apart. */
export class TerrainCopies extends DistrictGrid {
  readonly #original: Terrain;
  readonly #count: number;
  /** What each further district adds to the numbers of its rooms. */
  readonly #roomStride: number;

  constructor(original: Terrain, count: number) {
    super(original, count);
    this.#original = original;
    this.#count = count;
    this.#roomStride = original.rooms.reduce((most, room) => Math.max(most, room), 1);
  }

  /** Open ground is the same in all districts. */
  room(district: number, room: number): number {
    return room === 0 ? 0 : room + district * this.#roomStride;
  }

  /** Whoever can walk to `centre` in a district can walk to every other district. */
  terrain(centre: Point): Terrain {
    const [width, height] = this.size(
      'Ask for fewer agents, or start from a scenario with more residents.',
    );
    const blank = (): number[] => new Array<number>(width * height).fill(0);
    const terrain = { ...this.#original, width, height, walls: blank(), rooms: blank() };
    const walls = this.#wallsWithGates(centre);
    for (let district = 0; district < this.#count; district++)
      walls.forEach((wall, tile) => {
        const copy = tileAt(terrain, this.point(district, pointOf(this.#original, tile)));
        terrain.walls[copy] = wall;
        terrain.rooms[copy] = this.room(district, this.#original.rooms[tile]!);
      });
    return terrain;
  }

  /** A map that is walled in gets a way out to the road on its right and to the one below it. */
  #wallsWithGates(centre: Point): number[] {
    const original = this.#original;
    const paths = new Pathfinder(original);
    const region = paths.regionFrom(centre);
    const walls = [...original.walls];
    const tiles = [...walls.keys()].map((tile) => pointOf(original, tile));
    const reachable = [centre, ...tiles.filter((at) => paths.regionAt(at) === region)];
    const [right, lowest] = [maxBy(reachable, ({ x }) => x), reachable.at(-1)!];
    for (let { x } = right; x < original.width; x++) walls[tileAt(original, { ...right, x })] = 0;
    for (let { y } = lowest; y < original.height; y++)
      walls[tileAt(original, { ...lowest, y })] = 0;
    return walls;
  }
}
