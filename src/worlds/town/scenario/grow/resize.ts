import type { Resident, TownMap, TownSpec } from '../../rules/spec.js';
import { PlaceIndex } from '../places.js';
import { homeBuildings, DistrictNamer, ORIGINAL, type District } from './district.js';
import { TerrainCopies } from './districtGrid.js';
import { patternOf } from './names.js';

/** The first residents of a town, or the town and as many further districts as `agents` needs. */
export function resizeTown(town: TownSpec, agents: number): TownSpec {
  const size = town.residents.length;
  if (agents <= size) return { ...town, residents: firstResidents(town, agents) };

  const count = Math.ceil(agents / size);
  const layout = new TerrainCopies(town.map.terrain, count);
  const terrain = layout.terrain(town.residents[0]!.at);
  const namer = new DistrictNamer(town);
  const districts = Array.from({ length: count }, (_, at) => (at ? namer.next() : ORIGINAL));
  const allRooms = town.map.rooms.map(({ room }) => room);
  const venues = venuesOf(town);

  const residents = districts.flatMap((district, index) =>
    firstResidents(town, agents - index * size).map((resident, id) => ({
      ...renamed(resident, district),
      at: layout.point(index, resident.at),
      home: layout.room(index, resident.home),
      knows: [
        ...(resident.knows ?? allRooms).map((room) => layout.room(index, room)),
        ...layout.neighbours(index).flatMap((other, side) => {
          const venue = venues[(id + side) % venues.length];
          return venue === undefined ? [] : [layout.room(other, venue)];
        }),
      ],
    })),
  );
  const map: TownMap = {
    terrain,
    rooms: districts.flatMap((district, index) =>
      town.map.rooms.map(({ room, building, name }) => ({
        room: layout.room(index, room),
        building: district.building(building),
        name: district.text(name),
      })),
    ),
    objects: districts.flatMap((_, index) =>
      town.map.objects.map((object) => ({ ...object, at: layout.point(index, object.at) })),
    ),
  };
  return { ...town, map, residents };
}

function firstResidents({ residents }: TownSpec, count: number): readonly Resident[] {
  const absent = residents.slice(count).map(({ name }) => name);
  return forgetting(residents.slice(0, count), absent);
}

/** Drops the memories that name someone who is absent, and those contacts. */
export function forgetting<
  Who extends { memories?: readonly string[]; contacts?: readonly string[] },
>(residents: readonly Who[], absent: readonly string[]): readonly Who[] {
  const isAffected = residents.some(({ memories, contacts }) => memories?.length || contacts);
  if (absent.length === 0 || !isAffected) return residents;
  const [pattern, names] = [patternOf(absent), new Set(absent)];
  return residents.map((resident) => ({
    ...resident,
    memories: resident.memories?.filter((memory) => memory.search(pattern) < 0),
    ...(resident.contacts && { contacts: resident.contacts.filter((name) => !names.has(name)) }),
  }));
}

function renamed(resident: Resident, { resident: rename, text }: District): Resident {
  return {
    ...resident,
    name: rename(resident.name),
    background: text(resident.background),
    currently: text(resident.currently),
    routine: text(resident.routine),
    memories: resident.memories.map(text),
    ...(resident.contacts && { contacts: resident.contacts.map(rename) }),
    ...(resident.lines && { lines: resident.lines.map(text) }),
  };
}

const VENUES = 4;

/** The rooms that seat the most, of buildings that are nobody's home. Other districts visit them. */
function venuesOf(town: TownSpec): number[] {
  const { map, residents } = town;
  const places = new PlaceIndex(map);
  const homes = homeBuildings(town);
  return map.rooms
    .filter(({ building }) => !homes.has(building))
    .filter(({ room }) => residents.some(({ knows }) => knows?.includes(room) ?? true))
    .sort((a, b) => places.seatsIn(b) - places.seatsIn(a))
    .slice(0, VENUES)
    .map(({ room }) => room);
}
