import { z } from 'zod';
import { InputError } from '../../../domain/errors.js';
import type { Intervention } from '../../../domain/intervention.js';
import type { Resident, TownMail, TownObject, TownSpec } from './rules/spec.js';
import { townMember } from './rules/member.js';
import { NameIndex } from '../../../infra/files/nameIndex.js';
import {
  audience,
  entry,
  narrowing,
  targeted,
  type WorldInterventions,
} from '../../scenarios/interventionFields.js';
import type { InterventionEntry } from '../../scenarios/interventions.js';
import { nameSchema, textSchema as text } from '../../scenarios/textSchema.js';
import { Housing, maxBy, roomNumbers } from './scenario/housing.js';
import { formatExtent, formatPoint, isOnMap, toPoint } from './scenario/map/tiles.js';
import { PlaceIndex } from './scenario/places.js';
import { Reachability } from './scenario/reachability.js';
import {
  personaSchema,
  placeSchema,
  residentSchema,
  type WrittenResident,
} from './scenario/residentSchema.js';

export const townEntries = [
  targeted('plant-memory', { text, importance: z.int().min(1).max(10).optional() }),
  targeted('change-trait', personaSchema.shape),
  entry('change-object', { object: nameSchema, place: narrowing(placeSchema), state: text }),
  entry('announce', {
    text,
    ...audience,
    place: narrowing(placeSchema).describe('Everywhere, unless given.'),
  }),
  entry('add-resident', residentSchema.shape),
] as const;

/** Turns the entries that only a town understands into interventions. */
export class TownInterventions implements WorldInterventions {
  readonly noun = 'resident';
  readonly #town: TownSpec;
  readonly #places: PlaceIndex;
  readonly #housing: Housing;
  #reach: Reachability | undefined;

  constructor(town: TownSpec) {
    this.#town = town;
    this.#places = new PlaceIndex(town.map);
    this.#housing = new Housing(this.#places, town.residents);
  }

  resolve(entry: InterventionEntry, step: number, where: string): Intervention[] | undefined {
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
        const rooms = entry.place ? this.#places.named(entry.place, where) : undefined;
        const within = rooms?.flatMap((room) => this.#places.areaOf(room));
        const reach = { ...(entry.who && { to: entry.who }), ...(within && { within }) };
        return tell({ type: 'announcement', text: entry.text }, reach);
      }
      case 'change-object':
        return this.#objects(entry.object, entry.place ?? undefined, where).map(({ at }) => ({
          step,
          kind: 'edit',
          at,
          thing: { state: entry.state },
        }));
      case 'add-resident': {
        const member = townMember(this.#newcomer(entry, where), this.#town.phones);
        return [{ step, kind: 'join', member }];
      }
      case 'join':
        throw new InputError(`${where}: in a town, write "do: add-resident".`);
      case 'edit': {
        const [at, { terrain }] = [toPoint(entry.at), this.#town.map];
        if (entry.at.every(Number.isInteger) && isOnMap(terrain, at)) return undefined;
        throw new InputError(
          `${where}: ${formatPoint(at)} is no tile of ${formatExtent(terrain)}. Give one.`,
        );
      }
      default:
        return undefined;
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

  /** By default, a newcomer knows their building and the nearest resident's public rooms. */
  #newcomer(written: WrittenResident, where: string): Resident {
    const resident = this.#housing.place(written, where);
    this.#reach ??= new Reachability(this.#places);
    this.#reach.requireHome(resident, where);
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
