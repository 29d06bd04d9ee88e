import { z } from 'zod';
import { isBed } from '../rules/map/mapIndex.js';
import type { TownMap } from '../rules/spec.js';
import { checkValue } from '../../../../infra/files/documents/document.js';
import { counted } from '../../../util/format.js';
import { fieldsOf } from '../../../scenarios/cells.js';
import { groupBy } from '../../../../domain/groupBy.js';
import { MAX_HOUSEHOLD } from './generate/buildings.js';
import { addressOf, PlaceIndex } from './places.js';
import { residentSchema, type WrittenResident } from './residentSchema.js';
import type { TownScenario } from './schema.js';
import type { People, ScenarioFiles } from '../../../scenarios/kind.js';
import type { Column } from '../../../scenarios/population/column.js';

/** A town's residents, from its own list or from a table. */
export interface TownPeople extends Omit<People<unknown>, 'people' | 'nameNodes'> {
  readonly residents: readonly WrittenResident[];
  /** The table's row for each resident. It is empty for a list in the scenario. */
  readonly rows: People<unknown>['people'];
}

const cell = z.string().optional();
const columnsWithoutMap = residentSchema.omit({ name: true, at: true }).extend({ at: cell });
const columnsWithMap = columnsWithoutMap.extend({ x: cell, y: cell });

/** What Generative Agents calls these fields. */
const ALIASES = {
  traits: ['innate'],
  background: ['learned'],
  routine: ['lifestyle'],
  memories: ['memory'],
};

/** In a survey, `home` more often says what kind of home someone has, or whether they own it. */
function namesHouses({ cells }: Column): boolean {
  const houses = groupBy(
    cells.filter((cell) => cell !== undefined),
    (cell) => cell.split('/')[0]!.trim().toLowerCase(),
  );
  const isAnswer =
    /^(\d+|yes|no|true|false|own\w*|rent\w*|mortgage\w*|house|flat|apartment|urban|rural)$/;
  return [...houses].every(([name, { length }]) => length <= MAX_HOUSEHOLD && !isAnswer.test(name));
}

export async function readTownPeople(
  { residents, map, phones }: Pick<TownScenario, 'residents' | 'map' | 'phones'>,
  files: Pick<ScenarioFiles, 'resolve' | 'readPeople' | 'warn'>,
): Promise<TownPeople> {
  if (typeof residents !== 'string')
    return { residents, rows: [], leftOut: [], shown: [], seeded: false };

  const path = files.resolve(residents);
  const { people, ...population } = await files.readPeople<z.infer<typeof columnsWithMap>>(
    residents,
    {
      aliases: ALIASES,
      fields: map === undefined ? columnsWithoutMap : columnsWithMap,
      holdsField: (field, column) => map !== undefined || field !== 'home' || namesHouses(column),
      // A map has homes for its own residents only, so a larger town gets copies of both.
      repeatRows: map === undefined,
    },
  );
  if (!phones && people.some(({ follows }) => follows?.length))
    files.warn(`${path}: who follows whom is not used. With "phones: true", they can text them.`);
  const toResident = ({ name, follows = [], fields }: (typeof people)[number]): WrittenResident => {
    const { at, x, y, ...own } = fields;
    const start = fieldsOf({ at, x, y });
    const contacts = [...(own.contacts ?? []), ...follows.map((other) => people[other]!.name)];
    return {
      name,
      ...own,
      ...(start.at !== undefined &&
        checkValue({ name, ...start }, residentSchema, `${path}, "${name}"`)),
      ...(phones && contacts.length > 0 && { contacts }),
    };
  };
  return { ...population, residents: people.map(toResident), rows: people };
}

/** Deals out a map's beds to the people of a table that gives no homes. */
export function withHomes(
  { residents, rows }: TownPeople,
  map: TownMap,
  files: ScenarioFiles,
): readonly WrittenResident[] {
  if (rows.length === 0 || residents.some(({ home }) => home !== undefined)) return residents;
  const places = new PlaceIndex(map);
  const beds = map.rooms.flatMap((room) =>
    places
      .objectsIn(room)
      .filter(isBed)
      .flatMap(({ capacity }) =>
        Array<string>(Math.min(capacity, rows.length)).fill(addressOf(room)),
      ),
  );
  const needsHome = ({ kind = 'generative' }: WrittenResident): boolean => kind === 'generative';
  const homeless = residents.filter(needsHome).length;
  if (homeless > beds.length)
    files.warn(
      `${files.path}: ${counted(homeless, 'resident')} share ${counted(beds.length, 'bed')}. Remove "map" to get a town that fits them.`,
    );
  const homes = beds.length > 0 ? beds : map.rooms.map(addressOf);
  return residents.map((resident, id) =>
    needsHome(resident) ? { ...resident, home: homes[id % homes.length] } : resident,
  );
}
