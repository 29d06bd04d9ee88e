import { InputError } from '../../../../domain/errors.js';
import { pointKey, type Point } from '../../../../domain/space/space.js';
import { isBed } from '../rules/map/mapIndex.js';
import type { Resident, TownObject, TownSpec } from '../rules/spec.js';
import { formatExtent, isOnMap, formatPoint, toPoint } from './map/tiles.js';
import { addressOf, type PlaceIndex, type MapRoom } from './places.js';
import type { WrittenResident } from './residentSchema.js';

/** Turns the names of homes and places into rooms and tiles, and assigns the beds. */
export class Housing {
  readonly #places: PlaceIndex;
  readonly #sleepers = new Map<number, number>();
  readonly #standing = new Map<string, number>();

  constructor(places: PlaceIndex, housed: readonly Resident[] = []) {
    this.#places = places;
    for (const resident of housed) this.#count(resident);
  }

  place(written: WrittenResident, where: string): Resident {
    const { name, kind, age, knows, lines, contacts } = written;
    const start = written.at === undefined ? undefined : this.#start(written.at, `${where}, at`);
    const home = this.#home(written.home, start, `${where}, home`);
    const known = knows?.flatMap((place) => this.#places.named(place, `${where}, knows`));
    const resident: Resident = {
      name,
      ...(kind !== undefined && { kind }),
      ...(age !== undefined && { age }),
      traits: written.traits ?? '',
      background: written.background ?? '',
      currently: written.currently ?? '',
      routine: written.routine ?? '',
      at: start ?? this.#freeBed(home)?.at ?? this.#freeTile(home, `${where}, home`),
      home: home.room,
      ...(known && { knows: roomNumbers([home, ...known]) }),
      memories: written.memories ?? [],
      ...(lines && { lines }),
      ...(contacts && { contacts }),
    };
    this.#count(resident);
    return resident;
  }

  /** The rooms of someone's own building, except those where only others sleep. */
  household({ home }: Resident): MapRoom[] {
    return this.#places
      .roomsOf(this.#places.room(home)!.building)
      .filter(({ room }) => room === home || !this.#sleepers.has(room));
  }

  #count({ home, at }: Resident): void {
    this.#sleepers.set(home, (this.#sleepers.get(home) ?? 0) + 1);
    this.#standing.set(pointKey(at), this.#crowdAt(at) + 1);
  }

  #crowdAt(at: Point): number {
    return this.#standing.get(pointKey(at)) ?? 0;
  }

  #start(at: NonNullable<WrittenResident['at']>, where: string): Point {
    if (typeof at === 'string') return this.#freeTile(this.#places.named(at, where)[0]!, where);
    const { terrain } = this.#places.map;
    if (isOnMap(terrain, toPoint(at))) return toPoint(at);
    throw new InputError(
      `${where}: ${formatPoint(toPoint(at))} is off ${formatExtent(terrain)}. Give a tile on it, or a place.`,
    );
  }

  /** Without a name, it is the room that they start in, or else the one with most seats. */
  #home(name: string | undefined, start: Point | undefined, where: string): MapRoom {
    const places = this.#places;
    if (name === undefined)
      return (start && places.roomAt(start)) ?? maxBy(places.map.rooms, (r) => places.seatsIn(r));
    return maxBy(places.named(name, where), (room) => {
      // A room with a free bed is best, and then one with any bed.
      const beds = this.#bedsIn(room).reduce((sum, bed) => sum + bed.capacity, 0);
      return Number(beds > 0) + Number(beds > (this.#sleepers.get(room.room) ?? 0));
    });
  }

  #bedsIn(room: MapRoom): TownObject[] {
    return this.#places.objectsIn(room).filter(isBed);
  }

  #freeBed(room: MapRoom): TownObject | undefined {
    return this.#bedsIn(room).find(({ at, capacity }) => this.#crowdAt(at) < capacity);
  }

  /** The emptiest tile, from the middle of the room on. */
  #freeTile(room: MapRoom, where: string): Point {
    const floor = this.#places.floorOf(room);
    if (floor.length === 0)
      throw new InputError(`${where}: ${addressOf(room)} is all wall. Give it some floor.`);
    const middle = floor.length >> 1;
    return maxBy([...floor.slice(middle), ...floor.slice(0, middle)], (at) => -this.#crowdAt(at));
  }
}

/** The building that each resident lives in. */
export function homesOf({ map, residents }: TownSpec): string[] {
  const buildings = new Map(map.rooms.map(({ room, building }) => [room, building]));
  return residents.map(({ home }) => buildings.get(home)!);
}

export const roomNumbers = (rooms: readonly MapRoom[]): number[] =>
  [...new Set(rooms.map(({ room }) => room))].sort((a, b) => a - b);

/** The first of the items that score highest. */
export function maxBy<Item>(items: readonly Item[], score: (item: Item) => number): Item {
  const scores = items.map(score);
  return items[scores.reduce((best, own, at) => (own > scores[best]! ? at : best), 0)]!;
}
