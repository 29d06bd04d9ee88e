import type { Resident, TownMap, TownSpec } from '../../../../domain/worlds/town/spec.js';
import { PlaceIndex } from '../places.js';
import { homeBuildings, DistrictNamer, ORIGINAL, type District } from './district.js';
import { DistrictGrid } from './districtGrid.js';
import { patternOf } from './names.js';

/** The first residents of a town, or the town and as many further districts as `agents` needs. */
export function resizeTown(town: TownSpec, agents: number): TownSpec {
  const size = town.residents.length;
  if (agents <= size) return { ...town, residents: firstResidents(town, agents) };

  const count = Math.ceil(agents / size);
  const layout = new DistrictGrid(town.map.terrain, count);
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

/** The first `count` residents, without their memories that name one of the others. */
function firstResidents({ residents }: TownSpec, count: number): readonly Resident[] {
  if (count >= residents.length) return residents;
  const absent = patternOf(residents.slice(count).map(({ name }) => name));
  return residents.slice(0, count).map((resident) => ({
    ...resident,
    memories: resident.memories.filter((memory) => memory.search(absent) < 0),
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
