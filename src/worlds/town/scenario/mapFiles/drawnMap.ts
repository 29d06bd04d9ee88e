import { InputError } from '../../../../../domain/errors.js';
import type { Point } from '../../../../../domain/space/space.js';
import type { TownMap, TownObject } from '../../rules/spec.js';
import { MAX_MAP_TILES } from '../../../../../infra/files/limits.js';

/** Without a name, it is a part of the building that lies in no room, such as a doorway. */
export interface TileArea {
  readonly building: string;
  readonly name?: string;
}

export interface DrawnObject {
  readonly name: string;
  /** Row-major numbers of the tiles that it may stand on. */
  readonly tiles: readonly number[];
  readonly capacity?: number;
  readonly state?: string;
}

/** A map as it was drawn, in any format. Lists run row by row. */
export interface DrawnMap {
  readonly width: number;
  readonly height: number;
  readonly walls: readonly number[];
  readonly areas: readonly (TileArea | undefined)[];
  readonly objects: readonly DrawnObject[];
}

export function checkMapSize(path: string, width: number, height: number): void {
  if (width * height <= MAX_MAP_TILES) return;
  throw new InputError(
    `${path}: ${width} by ${height} tiles are over the limit of ${MAX_MAP_TILES}. Make the map smaller.`,
  );
}

/** The tiles reached from `start` along rows and columns, nearest first. */
export function* floodFill(
  { width, height }: Pick<DrawnMap, 'width' | 'height'>,
  start: number,
  belongs: (tile: number) => boolean,
): Generator<number> {
  const reached = new Set([start]);
  for (const tile of reached) {
    yield tile;
    const x = tile % width;
    const [left, right] = [x > 0 ? tile - 1 : -1, x < width - 1 ? tile + 1 : -1];
    for (const next of [tile - width, left, right, tile + width]) {
      if (next >= 0 && next < width * height && belongs(next)) reached.add(next);
    }
  }
}

/** Numbers the rooms from 1, with 0 for open ground, and gives each object a tile of its own. */
export function toTownMap(path: string, drawn: DrawnMap): TownMap {
  const { width, height, walls } = drawn;
  const numbers = new Map<string, number>();
  const named: TownMap['rooms'][number][] = [];
  const rooms = drawn.areas.map((area) => {
    if (!area) return 0;
    const key = `${area.building}\n${area.name ?? ''}`;
    if (!numbers.has(key)) {
      numbers.set(key, numbers.size + 1);
      if (area.name) named.push({ room: numbers.size, building: area.building, name: area.name });
    }
    return numbers.get(key)!;
  });

  const pointOf = (tile: number): Point => ({ x: tile % width, y: Math.floor(tile / width) });
  const taken = new Set<number>();
  const isFree = (tile: number): boolean => !walls[tile] && !taken.has(tile);
  const objects = drawn.objects.map(({ name, tiles, capacity, state }): TownObject => {
    const own = tiles.filter(isFree);
    const middle = (own.length > 0 ? own : tiles).at((own.length || tiles.length) / 2)!;
    for (const tile of floodFill(drawn, middle, (next) => rooms[next] === rooms[middle])) {
      if (!isFree(tile)) continue;
      taken.add(tile);
      return {
        name,
        at: pointOf(tile),
        capacity: capacity ?? guessCapacity(name, tiles.length),
        ...(state && { state }),
      };
    }
    const { x, y } = pointOf(middle);
    throw new InputError(
      `${path}: the room of "${name}" at (${x}, ${y}) has no free tile to use it from. Remove a wall there, or the object.`,
    );
  });
  return { terrain: { width, height, walls, rooms }, rooms: named, objects };
}

const FOR_ONE =
  /\b(shower|toilet|bath|bathtub|sink|closet|wardrobe|easel|computer|piano|guitar|harp|microphone|podium)$|花洒|淋浴|马桶|厕所|洗手池/i;

/** One user to a tile. A fixture has one user however large it is, and any bed takes a couple. */
function guessCapacity(name: string, tiles: number): number {
  if (FOR_ONE.test(name)) return 1;
  return /\bbed$|床$/i.test(name) ? 2 : tiles;
}
