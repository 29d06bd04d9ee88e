import { isBed, type IndexedBuilding, type IndexedRoom } from '../map/mapIndex.js';
import { distance } from '../map/pathfinder.js';
import type { Memory } from '../../../../../domain/memory/memory.js';
import type { PlanPiece } from '../state.js';
import type { ResidentTurn } from '../residentTurn.js';
import {
  truncateTokens,
  termOverlap,
  takeWithinTokens,
  termsOf,
} from '../../../../../domain/text.js';
import type { TownField } from '../promptFields.js';

/* A model is offered only places that the resident knows and can reach, and never too many. */

const MAX_NAMED = 6;
const MAX_PUBLIC = 12;
const MAX_HOMES = 4;
const MAX_SPOTS = 40;
/** A text names a building if it has this share of the terms of its name. */
export const NAMING_SHARE = 0.66;

export type Spot = Pick<PlanPiece, 'room' | 'object' | 'at'>;

function openRooms({
  town,
  state,
  body,
}: ResidentTurn): (building: IndexedBuilding) => IndexedRoom[] {
  const { paths } = town.map;
  const region = paths.regionFrom(body.at);
  const known = state.knows && new Set(state.knows).add(state.home);
  return ({ rooms }) =>
    rooms.filter(
      ({ room, standingTiles }) =>
        (!known || known.has(room)) && standingTiles.some((at) => paths.regionAt(at) === region),
    );
}

function knownBuildings({ town: { map }, state }: ResidentTurn): IndexedBuilding[] {
  if (!state.knows) return [...map.buildings.values()];
  const names = new Set(state.knows.flatMap((room) => map.rooms.get(room)?.building ?? []));
  return [...names].map((name) => map.buildings.get(name)!);
}

function homeRoom(self: ResidentTurn): IndexedRoom | undefined {
  const { rooms, buildings } = self.town.map;
  const room = rooms.get(self.state.home);
  return room && openRooms(self)(buildings.get(room.building)!).includes(room) ? room : undefined;
}

export const homeOf = (self: ResidentTurn): string =>
  homeRoom(self)?.building ?? self.town.phrases.home;

/** Home, the buildings that the persona or the memories name, and then the nearest. */
export function buildingChoices(
  self: ResidentTurn,
  memories: readonly Memory[],
  tokens: number,
): { names: string[]; fields: TownField[] } {
  const { persona, origin } = self.state;
  const home = homeOf(self);
  const text = [persona.background, persona.routine, ...memories.map((memory) => memory.text)].join(
    '\n',
  );
  const terms = termsOf(text);
  const open = openRooms(self);
  const all = knownBuildings(self)
    .map((building) => ({ ...building, rooms: open(building) }))
    .filter(({ name, rooms }) => rooms.length > 0 && name !== home)
    .map((building) => ({
      ...building,
      isHome: self.town.map.buildings.get(building.name)!.rooms.some((room) => room.private),
      gap: distance(origin, building.rooms[0]!.standingTiles[0]!),
    }))
    .sort((a, b) => a.gap - b.gap);
  const named = [
    ...all.filter(({ name }) => text.includes(name)),
    ...all.filter(
      (building) => !building.isHome && termOverlap(building.terms, terms) >= NAMING_SHARE,
    ),
  ];
  const offered = new Set([
    ...[...new Set(named)].slice(0, MAX_NAMED),
    ...all.filter(({ isHome }) => !isHome).slice(0, MAX_PUBLIC),
    ...all.filter(({ isHome }) => isHome).slice(0, MAX_HOMES),
  ]);
  const line = ({ name, rooms, isHome }: (typeof all)[number]): string =>
    isHome ? name : `${name} (${truncateTokens(rooms.map((room) => room.name).join(', '), 10)})`;
  // In order of distance, so that the list reads the same whatever was recalled.
  const shown = takeWithinTokens([...offered], tokens, line).sort((a, b) => a.gap - b.gap);
  return {
    names: [home, ...shown.map(({ name }) => name)],
    fields: [
      ['Home', home],
      ['Places', shown.filter(({ isHome }) => !isHome).map(line)],
      ['Homes of others', shown.filter(({ isHome }) => isHome).map(line)],
    ],
  };
}

/** The spots of a building by label, `room: object` or `room`. Where not all fit, each room keeps its first few. */
export function spotChoices(self: ResidentTurn, name: string, tokens: number): Map<string, Spot> {
  const { map } = self.town;
  const building = map.buildings.get(name);
  const open = building ? openRooms(self)(building) : [];
  if (open.length === 0) return new Map([[name, bedOf(self)]]);

  const own = open.filter(({ room }) => room === self.state.home);
  const shared = open.filter((room) => !room.private && !own.includes(room));
  const rooms = own.length > 0 || shared.length > 1 ? [...own, ...shared] : open;
  const region = map.paths.regionFrom(self.body.at);
  const spots = rooms.flatMap(({ room, name: roomName, objects }, order) => {
    const usable = objects.filter(
      ({ at, capacity }) => capacity > 0 && map.paths.regionAt(at) === region,
    );
    const inRoom: [string, Spot][] = [...new Set(usable.map((object) => object.name))].map(
      (object) => [`${roomName}: ${object}`, { room, object }],
    );
    inRoom.push([roomName, { room }]);
    return inRoom.map((entry, depth) => ({ entry, order, depth }));
  });
  const shallowFirst = spots.toSorted((a, b) => a.depth - b.depth).slice(0, MAX_SPOTS);
  const kept = new Set([
    spots[0],
    ...takeWithinTokens(shallowFirst, tokens, ({ entry }) => entry[0]),
  ]);
  return new Map(spots.filter((spot) => kept.has(spot)).map(({ entry }) => entry));
}

export function bedOf(self: ResidentTurn): Spot {
  const home = homeRoom(self);
  if (!home) return { room: self.town.map.roomNumberAt(self.state.origin), at: self.state.origin };
  const bed = home.objects.find(isBed);
  return bed ? { room: home.room, object: bed.name } : { room: home.room };
}
