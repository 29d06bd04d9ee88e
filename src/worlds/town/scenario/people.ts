import { z } from 'zod';
import { InputError } from '../../../../domain/errors.js';
import { isBed } from '../rules/map/mapIndex.js';
import type { TownMap } from '../rules/spec.js';
import { checkValue } from '../../../../infra/files/documents/document.js';
import { resolveBeside } from '../../../../infra/files/folder.js';
import { counted } from '../../../util/format.js';
import { fieldsOf } from '../../../scenarios/cells.js';
import { groupBy } from '../../../../domain/groupBy.js';
import type { Column } from '../../../scenarios/population/table.js';
import { MAX_HOUSEHOLD } from './generate/buildings.js';
import { loadPopulation, type Population } from '../../../scenarios/population/load.js';
import { populationFields } from '../../../scenarios/population/settings.js';
import type { ScenarioOptions } from '../../../scenarios/prepared.js';
import { addressOf, PlaceIndex } from './places.js';
import { residentSchema, type WrittenResident } from './residentSchema.js';
import type { TownScenario } from './schema.js';

/** A town's residents, from its own list or from a table. */
export interface TownPeople extends Omit<Population<unknown>, 'people' | 'warnings'> {
  readonly residents: readonly WrittenResident[];
  /** The table's row for each resident. It is empty for a list in the scenario. */
  readonly rows: Population<unknown>['people'];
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
  scenario: TownScenario,
  scenarioPath: string,
  { agents = scenario.agents, seed = scenario.seed }: ScenarioOptions,
  warnings: string[],
): Promise<TownPeople> {
  const { residents, map, phones } = scenario;
  if (typeof residents !== 'string') {
    const setting = Object.keys(populationFields).find((key) => key in scenario);
    if (!setting) return { residents, rows: [], leftOut: [], shown: [], seeded: false };
    throw new InputError(
      `${scenarioPath}: "${setting}" is for residents in a file. Move them to one, or remove it.`,
    );
  }
  const path = resolveBeside(scenarioPath, residents);
  const { people, ...population } = await loadPopulation<z.infer<typeof columnsWithMap>>(path, {
    ...scenario,
    ...{ scenarioPath, agents, seed, aliases: ALIASES },
    fields: map === undefined ? columnsWithoutMap : columnsWithMap,
    holdsField: (field, column) => map !== undefined || field !== 'home' || namesHouses(column),
    // A map has homes for its own residents only, so a larger town gets copies of both.
    repeatRows: map === undefined,
  });
  warnings.push(...population.warnings);
  if (!phones && people.some(({ follows }) => follows?.length))
    warnings.push(
      `${path}: who follows whom is not used. With "phones: true", they can text them.`,
    );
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
  where: string,
  warnings: string[],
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
    warnings.push(
      `${where}: ${counted(homeless, 'resident')} share ${counted(beds.length, 'bed')}. Remove "map" to get a town that fits them.`,
    );
  const homes = beds.length > 0 ? beds : map.rooms.map(addressOf);
  return residents.map((resident, id) =>
    needsHome(resident) ? { ...resident, home: homes[id % homes.length] } : resident,
  );
}
