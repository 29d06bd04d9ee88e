import { InputError } from '../../../domain/errors.js';
import type { Intervention } from '../../../domain/intervention.js';
import type { Resident, TownMail, TownObject, TownSpec } from '../../../domain/worlds/town/spec.js';
import { townMember } from '../../../domain/worlds/town/town.js';
import { NameIndex } from '../../../infra/files/nameIndex.js';
import { Housing, maxBy, roomNumbers } from './housing.js';
import type { TownEntry } from './interventionSchema.js';
import { PlaceIndex } from './places.js';
import { Reachability } from './reachability.js';
import { personaSchema, type WrittenResident } from './residentSchema.js';

/** Turns the entries that only a town understands into interventions. */
export class TownInterventions {
  readonly #town: TownSpec;
  readonly #places: PlaceIndex;
  readonly #housing: Housing;
  #reach: Reachability | undefined;

  constructor(town: TownSpec) {
    this.#town = town;
    this.#places = new PlaceIndex(town.map);
    this.#housing = new Housing(this.#places, town.residents);
  }

  /** The names in `entry.who` are checked already. */
  resolve(entry: TownEntry, step: number, where: string): Intervention[] {
    const tell = (message: TownMail, reach: object): Intervention[] => [
      { step, kind: 'tell', message, ...reach },
    ];
    switch (entry.do) {
      case 'plant-memory': {
        const { text, importance, who } = entry;
        return tell({ type: 'memory', text, ...(importance && { importance }) }, { to: who });
      }
      case 'change-trait': {
        const changes = personaSchema.strip().parse(entry);
        if (Object.keys(changes).length > 0)
          return tell({ type: 'persona', changes }, { to: entry.who });
        const fields = Object.keys(personaSchema.shape).join(', ');
        throw new InputError(`${where} changes nothing. Give one of ${fields}.`);
      }
      case 'announce': {
        const rooms =
          entry.place === undefined ? undefined : this.#places.named(entry.place, where);
        const within = rooms?.flatMap((room) => this.#places.areaOf(room));
        return tell({ type: 'announcement', text: entry.text }, within ? { within } : {});
      }
      case 'change-object':
        return this.#objects(entry.object, entry.place, where).map(({ at }) => ({
          step,
          kind: 'edit',
          at,
          thing: { state: entry.state },
        }));
      case 'add-resident':
        return [{ step, kind: 'join', member: townMember(this.#newcomer(entry, where)) }];
    }
  }

  /** Every object of that name in a place, or in the town. */
  #objects(name: string, place: string | undefined, where: string): TownObject[] {
    const objects =
      place === undefined
        ? this.#town.map.objects
        : this.#places.named(place, where).flatMap((room) => this.#places.objectsIn(room));
    const names = new Set(objects.map((object) => object.name));
    const noun = place === undefined ? 'object' : `object in ${place} called`;
    const found = new NameIndex<string>(noun, names.entries()).get(name, where);
    return objects.filter((object) => object.name === found);
  }

  /** Unless told otherwise, a newcomer knows their own building and where their neighbour goes. */
  #newcomer(written: WrittenResident, where: string): Resident {
    const resident = this.#housing.place(written, where);
    (this.#reach ??= new Reachability(this.#places)).requireHome(resident, where);
    const { residents } = this.#town;
    const { x, y } = resident.at;
    const neighbour = maxBy(residents, ({ at }) => -Math.hypot(at.x - x, at.y - y));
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
