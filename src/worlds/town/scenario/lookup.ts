import { NameIndex } from 'metropolis';
import type { Rectangle } from '../../../../domain/intervention.js';
import { lengthOf } from '../../../../domain/math/geometry.js';
import type { Resident, TownObject, TownSpec } from '../rules/spec.js';
import { Housing, maxBy, roomNumbers } from './housing.js';
import { PlaceIndex } from './places.js';
import { Reachability } from './reachability.js';
import type { WrittenResident } from './residentSchema.js';

/** Finds the places, objects and homes that a list of interventions names. */
export class TownLookup {
  readonly #town: TownSpec;
  readonly #places: PlaceIndex;
  readonly #housing: Housing;
  #reach: Reachability | undefined;

  constructor(town: TownSpec) {
    this.#town = town;
    this.#places = new PlaceIndex(town.map);
    this.#housing = new Housing(this.#places, town.residents);
  }

  /** The tiles of a building or a room. */
  area(place: string, where: string): Rectangle[] {
    return this.#places.named(place, where).flatMap((room) => this.#places.areaOf(room));
  }

  /** Every object of that name in a place, or in the town. */
  objects(name: string, place: string | undefined, where: string): TownObject[] {
    const objects =
      place === undefined
        ? this.#town.map.objects
        : this.#places.named(place, where).flatMap((room) => this.#places.objectsIn(room));
    const names = new Set(objects.map((object) => object.name));
    const noun = place === undefined ? 'object' : `object in ${place} called`;
    const found = new NameIndex<string>(noun, names.entries()).get(name, where);
    return objects.filter((object) => object.name === found);
  }

  /** By default, a newcomer knows their building and the nearest resident's public rooms. */
  newcomer(written: WrittenResident, where: string): Resident {
    const resident = this.#housing.place(written, where);
    this.#reach ??= new Reachability(this.#places);
    this.#reach.requireHome(resident, where);
    const { residents } = this.#town;
    const { x, y } = resident.at;
    const neighbour = maxBy(residents, ({ at }) => -lengthOf([at.x - x, at.y - y]));
    if (resident.knows || !neighbour.knows) return resident;
    const theirs = this.#places.room(neighbour.home)!.building;
    const outsiders = residents.filter(({ home }) => this.#places.room(home)!.building !== theirs);
    const isOpen = (room: number): boolean =>
      outsiders.some(({ knows }) => knows?.includes(room) ?? true);
    const shared = neighbour.knows
      .flatMap((room) => this.#places.room(room) ?? [])
      .filter(({ building, room }) => building !== theirs || isOpen(room));
    return { ...resident, knows: roomNumbers([...shared, ...this.#housing.household(resident)]) };
  }
}
