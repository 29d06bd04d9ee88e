import { InputError } from '../../../../../domain/errors.js';
import { createRandom } from '../../../../../domain/random.js';
import type { Point } from '../../../../../domain/space/space.js';
import type { TownMap } from '../../rules/spec.js';
import { nameKey } from '../../../../../infra/files/nameIndex.js';
import { foldName } from '../../../../../infra/files/names.js';
import { notify } from '../../../../../infra/files/notify.js';
import { counted } from '../../../../util/format.js';
import { groupBy } from '../../../../../domain/groupBy.js';
import { districtNames } from '../../../../scenarios/inventedNames.js';
import { DistrictGrid } from '../grow/districtGrid.js';
import { MapBuilder } from '../map/build.js';
import { placeFloorPlan } from '../map/floorPlan.js';
import type { TownPeople } from '../people.js';
import { addressOf } from '../places.js';
import type { WrittenResident } from '../residentSchema.js';
import { bedroomName, HOUSES, MAX_HOUSEHOLD, PUBLIC_BUILDINGS } from './buildings.js';
import type { PublicBuilding, Template } from './buildings.js';
import { routineFor, type KnownFacts } from './routine.js';

/* A district is about as large and as dense as the shipped town, so runs cost about the same. */
const DISTRICT_RESIDENTS = 24;
const DISTRICT_WIDTH = 96;
const GAP = { x: 3, y: 4 };
const MARGIN = 2;

const HOUSEHOLD_HEADING = /^(household|hh)(id|no|num|number)$/;
/** The buildings of a neighbouring district that a resident may know. */
const FAR_VENUES = ['Inn', 'Café', 'Park'] as const;

/** Residents who share a house, by their indexes. */
type Household = readonly number[];

interface Lot {
  readonly template: Template;
  readonly at: Point;
}

/**
 * A map for residents who came with none, and those residents with homes, routines and neighbours.
 * It depends on the residents alone, so the same people get the same town under every seed.
 */
export function generateTown(
  people: TownPeople,
  where: string,
): { map: TownMap; residents: WrittenResident[] } {
  // Shuffled, so that a table which is sorted by party does not make a segregated town.
  const households = createRandom('homes').shuffle(householdsOf(people, where));
  const shared = households.filter(({ length }) => length > 1);
  if (shared.length > 0)
    notify(
      `${where}: ${counted(shared.flat().length, 'resident')} share ${counted(shared.length, 'house')}, by their home or household id.`,
    );
  const districts = splitIntoDistricts(households, people.residents.length);
  const layouts = districts.map(layOut);
  const height = layouts.reduce((most, layout) => Math.max(most, layout.height), 0);
  const grid = new DistrictGrid({ width: DISTRICT_WIDTH, height }, districts.length);
  const builder = new MapBuilder(
    ...grid.size(`Take fewer people of ${where}, with "agents" or "sample".`),
  );
  const nextName = districtNames(createRandom('generated town'));
  const names = districts.map(() => nextName.next().value);
  const residents = [...people.residents];

  for (const [index, district] of districts.entries()) {
    const { homes, venues } = layouts[index]!;
    const build = (name: string, { template, at }: Lot): void => {
      const { x, y } = grid.point(index, at);
      builder.addPlan(placeFloorPlan(template.plan, { name, at: [x, y] }), name, where);
    };
    const nameOf = (building: PublicBuilding): string => `${names[index]} ${building}`;
    const publicNames = (Object.keys(PUBLIC_BUILDINGS) as PublicBuilding[]).map(nameOf);
    for (const [at, name] of publicNames.entries()) build(name, venues[at]!);

    for (const [number, household] of district.entries()) {
      const house = houseName(residents[household[0]!]!) ?? `${number + 1} ${names[index]} Lane`;
      build(house, homes[number]!);
      const room = (name: string): string => addressOf({ building: house, name });
      const nextDoor = [number - 1, number + 1].flatMap((other) => district[other]?.[0] ?? []);
      for (const [bed, id] of household.entries()) {
        const resident = residents[id]!;
        const random = createRandom('routine', resident.name);
        const farVenues = grid
          .neighbours(index)
          .map((other) => `${names[other]} ${random.pick(FAR_VENUES)}`);
        const farVenue = random.shuffle(farVenues)[0];
        const acquaintances = [
          ...household.flatMap((other) =>
            other === id ? [] : `${residents[other]!.name} lives with me.`,
          ),
          ...nextDoor.map((other) => `${residents[other]!.name} is my neighbour.`),
        ];
        residents[id] = {
          ...resident,
          home: room(bedroomName(bed, household.length)),
          routine: resident.routine ?? routineFor(factsOf(people, id), nameOf, farVenue, random),
          knows: resident.knows ?? [
            room('bathroom'),
            room('kitchen'),
            ...publicNames,
            ...farVenues,
          ],
          memories: [...(resident.memories ?? []), ...acquaintances],
        };
      }
    }
  }
  return { map: builder.finish(), residents };
}

const houseName = ({ home }: WrittenResident): string | undefined => home?.split('/')[0]!.trim();

function factsOf({ residents, rows, shown }: TownPeople, id: number): KnownFacts {
  const { age, background = '' } = residents[id]!;
  const { attributes = {}, prose = '' } = rows[id] ?? {};
  const told = shown.map((heading) => [heading, attributes[heading] ?? null] as const);
  return {
    attributes: age === undefined ? told : [['age', age], ...told],
    prose: `${background} ${prose}`,
  };
}

/** Those with one `home` or one household id live together. All others live alone. */
function householdsOf({ residents, rows }: TownPeople, where: string): Household[] {
  const headings = Object.keys(rows[0]?.attributes ?? {});
  const idHeading = headings.find((heading) => HOUSEHOLD_HEADING.test(foldName(heading)));
  const groups = groupBy(residents.keys(), (index) => {
    const home = houseName(residents[index]!);
    if (home !== undefined) return `home ${nameKey(home)}`;
    const id = idHeading === undefined ? null : (rows[index]?.attributes[idHeading] ?? null);
    return id === null ? index : `id ${id}`;
  });
  return [...groups.values()].flatMap((group) => {
    const home = houseName(residents[group[0]!]!);
    if (home !== undefined && group.length > MAX_HOUSEHOLD)
      throw new InputError(
        `${where}: ${group.length} residents have the home "${home}", and a generated house has room for ${MAX_HOUSEHOLD}. ` +
          'Give the scenario a map, or some of them another home.',
      );
    const houses = groupBy(group.keys(), (at) => Math.floor(at / MAX_HOUSEHOLD));
    return [...houses.values()].map((house) => house.map((at) => group[at]!));
  });
}

/** Districts of about equal size. */
function splitIntoDistricts(households: readonly Household[], residents: number): Household[][] {
  const count = Math.ceil(residents / DISTRICT_RESIDENTS);
  let housed = 0;
  const districts = groupBy(households, ({ length }) => {
    const district = Math.floor((housed * count) / residents);
    housed += length;
    return district;
  });
  return [...districts.values()];
}

/** Rows of buildings, filled from the left: one of houses, the public ones, and the other houses. */
function layOut(district: readonly Household[]): { homes: Lot[]; venues: Lot[]; height: number } {
  const houses = district.map(({ length }) => HOUSES[length - 1]!);
  const houseRows = wrap(houses);
  const publicRows = wrap(Object.values(PUBLIC_BUILDINGS));
  const homes: Lot[] = [];
  const venues: Lot[] = [];
  let y = MARGIN;
  for (const row of [houseRows[0]!, ...publicRows, ...houseRows.slice(1)]) {
    let x = Math.floor((DISTRICT_WIDTH - widthOf(row)) / 2);
    for (const template of row) {
      (publicRows.includes(row) ? venues : homes).push({ template, at: { x, y } });
      x += template.width + GAP.x;
    }
    y += Math.max(...row.map(({ height }) => height)) + GAP.y;
  }
  return { homes, venues, height: y };
}

const widthOf = (row: readonly Template[]): number =>
  row.reduce((sum, { width }) => sum + width + GAP.x, -GAP.x);

function wrap(templates: readonly Template[]): Template[][] {
  const rows: Template[][] = [[]];
  for (const template of templates) {
    if (widthOf([...rows.at(-1)!, template]) > DISTRICT_WIDTH - MARGIN) rows.push([]);
    rows.at(-1)!.push(template);
  }
  return rows;
}
