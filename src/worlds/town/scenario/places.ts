import { InputError } from '../../../../domain/errors.js';
import type { Rectangle } from '../../../../domain/intervention.js';
import type { Point } from '../../../../domain/space/space.js';
import type { TownMap, TownObject } from '../rules/spec.js';
import { NameIndex, formatNames } from '../../../../infra/files/nameIndex.js';
import { groupBy } from '../../../../domain/groupBy.js';
import { groupTiles, pointOf, rectanglesOf, tileAt } from './map/tiles.js';

export type MapRoom = TownMap['rooms'][number];

export const addressOf = ({ building, name }: Omit<MapRoom, 'room'>): string =>
  `${building} / ${name}`;

/** A map's buildings, rooms and objects, by name. */
export class PlaceIndex {
  readonly #addresses: NameIndex<MapRoom[]>;
  readonly #roomNames: NameIndex<MapRoom[]>;
  readonly #buildings: Map<string, MapRoom[]>;
  readonly #rooms: Map<number, MapRoom>;
  readonly #objects: Map<number, TownObject[]>;
  #floors: Map<number, number[]> | undefined;

  constructor(readonly map: TownMap) {
    const { rooms, objects, terrain } = map;
    this.#rooms = new Map(rooms.map((room) => [room.room, room]));
    this.#buildings = groupBy(rooms, (room) => room.building);
    this.#objects = groupBy(objects, ({ at }) => terrain.rooms[tileAt(terrain, at)]!);
    this.#addresses = new NameIndex('place', this.#buildings);
    for (const room of rooms) this.#addresses.add(addressOf(room), [room]);
    const byName = groupBy(rooms, (room) => room.name);
    this.#roomNames = new NameIndex('room', byName);
  }

  /** The rooms of `Building`, of `Building / room`, or of a room whose name no other has. */
  named(place: string, where: string): readonly MapRoom[] {
    const rooms = this.#addresses.find(place) ? undefined : this.#roomNames.find(place);
    if (!rooms) return this.#addresses.get(place, where);
    if (rooms.length === 1) return rooms;
    throw new InputError(
      `${where}: "${place}" is in several buildings. Choose from ${formatNames(rooms.map(addressOf))}.`,
    );
  }

  find(place: string): readonly MapRoom[] | undefined {
    return this.#addresses.find(place);
  }

  room(number: number): MapRoom | undefined {
    return this.#rooms.get(number);
  }

  roomAt(at: Point): MapRoom | undefined {
    return this.room(this.map.terrain.rooms[tileAt(this.map.terrain, at)]!);
  }

  roomsOf(building: string): readonly MapRoom[] {
    return this.#buildings.get(building) ?? [];
  }

  objectsIn({ room }: MapRoom): readonly TownObject[] {
    return this.#objects.get(room) ?? [];
  }

  /** How many the objects of a room can serve at once. */
  seatsIn(room: MapRoom): number {
    return this.objectsIn(room).reduce((sum, { capacity }) => sum + capacity, 0);
  }

  floorOf(room: MapRoom): Point[] {
    return this.#tilesOf(room).map((tile) => pointOf(this.map.terrain, tile));
  }

  areaOf(room: MapRoom): Rectangle[] {
    return rectanglesOf(this.map.terrain, this.#tilesOf(room));
  }

  #tilesOf({ room }: MapRoom): readonly number[] {
    const { terrain } = this.map;
    this.#floors ??= groupTiles(terrain, (tile) => !terrain.walls[tile]);
    return this.#floors.get(room) ?? [];
  }
}
