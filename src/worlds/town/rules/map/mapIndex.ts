import type { Point } from '../../../../../domain/space/space.js';
import type { TownMap, TownObject, TownSpec } from '../spec.js';
import { termsOf } from '../../../../../domain/text.js';
import { distance, Pathfinder } from './pathfinder.js';

export interface IndexedRoom {
  readonly room: number;
  readonly building: string;
  readonly name: string;
  /** Someone's home. */
  readonly private: boolean;
  readonly objects: readonly TownObject[];
  /** Where to stand: a few tiles near the middle of each part that walls cut off. */
  readonly standingTiles: readonly Point[];
}

export interface IndexedBuilding {
  readonly name: string;
  readonly terms: ReadonlySet<string>;
  readonly rooms: IndexedRoom[];
}

const STANDING_TILES_PER_REGION = 12;
const BED = /\b(bed|bunk|cot|hammock|futon|lit|bett|cama|letto)\b|床|ベッド|침대/i;

export const isBed = ({ name }: TownObject): boolean => BED.test(name);

/** The map, indexed. */
export class MapIndex {
  readonly paths: Pathfinder;
  readonly rooms = new Map<number, IndexedRoom>();
  readonly buildings = new Map<string, IndexedBuilding>();
  /** By tile. A tile holds one thing, so only its first object counts. */
  readonly objects = new Map<number, TownObject>();
  readonly #map: TownMap;

  constructor({ map, residents }: TownSpec) {
    this.#map = map;
    this.paths = new Pathfinder(map.terrain);
    const contents = new Map(
      map.rooms.map(({ room }) => [room, { tiles: [] as Point[], objects: [] as TownObject[] }]),
    );
    map.terrain.rooms.forEach((room, tile) => {
      if (!map.terrain.walls[tile]) contents.get(room)?.tiles.push(this.paths.pointAt(tile));
    });
    for (const object of map.objects) {
      if (this.objectAt(object.at)) continue;
      this.objects.set(this.paths.tileAt(object.at.x, object.at.y), object);
      contents.get(this.roomNumberAt(object.at))?.objects.push(object);
    }
    const homes = new Set(residents.map(({ home }) => home));
    for (const listed of map.rooms) {
      const { tiles, objects } = contents.get(listed.room)!;
      const room = {
        ...listed,
        private: homes.has(listed.room),
        objects,
        standingTiles: this.#standingTiles(tiles),
      };
      const name = listed.building;
      const building = this.buildings.get(name) ?? { name, terms: termsOf(name), rooms: [] };
      building.rooms.push(room);
      this.buildings.set(name, building);
      this.rooms.set(room.room, room);
    }
  }

  roomNumberAt({ x, y }: Point): number {
    return this.#map.terrain.rooms[this.paths.tileAt(x, y)] ?? -1;
  }

  roomAt(at: Point): IndexedRoom | undefined {
    return this.rooms.get(this.roomNumberAt(at));
  }

  objectAt({ x, y }: Point): TownObject | undefined {
    return this.objects.get(this.paths.tileAt(x, y));
  }

  /** The tiles from which an object is used: its own, and for a shared one those next to it. */
  seatsAt({ at, capacity }: TownObject): Point[] {
    const room = this.roomNumberAt(at);
    const beside = this.paths.neighbours(at).filter((seat) => this.roomNumberAt(seat) === room);
    return [at, ...beside].slice(0, Math.max(1, capacity));
  }

  #standingTiles(tiles: readonly Point[]): Point[] {
    const mean = (axis: 'x' | 'y'): number =>
      tiles.reduce((sum, tile) => sum + tile[axis], 0) / tiles.length;
    const middle = { x: mean('x'), y: mean('y') };
    const counts = new Map<number, number>();
    return tiles
      .toSorted((a, b) => distance(a, middle) - distance(b, middle))
      .filter((tile) => {
        const region = this.paths.regionAt(tile);
        counts.set(region, (counts.get(region) ?? 0) + 1);
        return counts.get(region)! <= STANDING_TILES_PER_REGION;
      });
  }
}
