import type { Point, Terrain } from '../../../../domain/space/space.js';
import type { Scenery } from '../../../../domain/world.js';
import type { Box } from './camera.js';

export interface Floor {
  readonly colour: string;
  readonly line: string;
  readonly pattern: 'grass' | 'boards' | 'tiles';
}

const GROUND: Floor = { colour: '#dde2bd', line: '#cbd3a4', pattern: 'grass' };
const LAWN: Floor = { colour: '#bfd39d', line: '#a9c283', pattern: 'grass' };
const BOARDS: Floor = { colour: '#f0dcba', line: '#e5cda5', pattern: 'boards' };
const FLOORS: readonly (readonly [RegExp, Floor])[] = [
  [/garden|park|lawn|yard|grove|field|花园|公园/i, LAWN],
  [/bath|toilet|wash|surgery|浴|卫生/i, { colour: '#dfeceb', line: '#cadedd', pattern: 'tiles' }],
  [/kitchen|dispens|厨/i, { colour: '#f8f0dc', line: '#ebdfc2', pattern: 'tiles' }],
  [/bed|dorm|卧/i, { colour: '#f3dfcf', line: '#e9d0bb', pattern: 'boards' }],
  [/caf|bar\b|pub|dining|snug|餐/i, { colour: '#ebcda2', line: '#dfbc8b', pattern: 'boards' }],
  [/shop|store|stock|work|hall|店/i, { colour: '#eae3d3', line: '#ddd4bf', pattern: 'tiles' }],
];

/** A room with less of its outline in wall than this lies out of doors. */
const MIN_SHARE_WALLED = 0.3;

interface RoomOutline {
  box?: Box;
  /** How many sides of tiles its outline has, and how many of them face a wall. */
  outline: number;
  walled: number;
}

export interface NamedBox extends Box {
  readonly name: string;
}

/** What each tile of a terrain is, in the terms of its picture. */
export class FloorPlan {
  readonly rooms: NamedBox[] = [];
  readonly buildings: NamedBox[];
  readonly #floors = new Map<number, Floor>();
  readonly #objects = new Map<number, string>();

  constructor(
    readonly terrain: Terrain,
    { rooms = [], objects = [] }: Scenery = {},
  ) {
    for (const { at, name } of objects) this.#objects.set(at.y * terrain.width + at.x, name);
    const outlines = this.#outlineRooms();
    const buildings = new Map<string, NamedBox>();
    for (const { room, building, name } of rooms) {
      const found = outlines.get(room);
      if (!found) continue;
      const isIndoors = found.walled >= MIN_SHARE_WALLED * found.outline;
      const floor = FLOORS.find(([names]) => names.test(name))?.[1] ?? BOARDS;
      this.#floors.set(room, isIndoors ? floor : LAWN);
      if (!found.box) continue;
      this.rooms.push({ ...found.box, name });
      buildings.set(building, { ...union(found.box, buildings.get(building)), name: building });
    }
    this.buildings = [...buildings.values()];
  }

  isWall(x: number, y: number): boolean {
    return this.terrain.walls[this.#tile(x, y)] === 1;
  }

  /** A wall, or a door: a gap of one tile in a wall, and no part of a longer passage. */
  isPartition(x: number, y: number): boolean {
    const isGap = (column: number, row: number, dx: number, dy: number): boolean =>
      this.isWall(column - dx, row - dy) && this.isWall(column + dx, row + dy);
    const isDoor = (dx: number, dy: number): boolean =>
      isGap(x, y, dx, dy) && !isGap(x - dy, y - dx, dx, dy) && !isGap(x + dy, y + dx, dx, dy);
    return this.isWall(x, y) || isDoor(1, 0) || isDoor(0, 1);
  }

  floorAt(x: number, y: number): Floor {
    return this.#floors.get(this.terrain.rooms[this.#tile(x, y)] ?? -1) ?? GROUND;
  }

  objectAt({ x, y }: Point): string | undefined {
    return this.#objects.get(this.#tile(x, y));
  }

  #tile(x: number, y: number): number {
    const { width, height } = this.terrain;
    return x >= 0 && x < width && y >= 0 && y < height ? y * width + x : -1;
  }

  #outlineRooms(): Map<number, RoomOutline> {
    const { width, rooms, walls } = this.terrain;
    const outlines = new Map<number, RoomOutline>();
    rooms.forEach((room, tile) => {
      if (walls[tile] || isInner(this.terrain, tile)) return;
      const box = { x: tile % width, y: Math.floor(tile / width), width: 1, height: 1 };
      const found = outlines.get(room) ?? { outline: 0, walled: 0 };
      if (!this.isPartition(box.x, box.y)) found.box = union(box, found.box);
      for (const next of [tile - 1, tile + 1, tile - width, tile + width]) {
        if (walls[next]) found.walled++;
        if (walls[next] || rooms[next] !== room) found.outline++;
      }
      outlines.set(room, found);
    });
    return outlines;
  }
}

function isInner({ width, rooms, walls }: Terrain, tile: number): boolean {
  const isAlike = (next: number): boolean => !walls[next] && rooms[next] === rooms[tile];
  return isAlike(tile - 1) && isAlike(tile + 1) && isAlike(tile - width) && isAlike(tile + width);
}

function union(a: Box, b: Box = a): Box {
  const [x, y] = [Math.min(a.x, b.x), Math.min(a.y, b.y)];
  const width = Math.max(a.x + a.width, b.x + b.width) - x;
  return { x, y, width, height: Math.max(a.y + a.height, b.y + b.height) - y };
}
