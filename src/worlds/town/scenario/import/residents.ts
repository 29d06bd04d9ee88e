import type { Point } from '../../../../../domain/space/space.js';
import { maxBy } from '../housing.js';
import { isOnMap, formatPoint, tileAt } from '../map/tiles.js';
import { addressOf, type PlaceIndex, type MapRoom } from '../places.js';
import { Reachability } from '../reachability.js';
import type { WrittenResident } from '../residentSchema.js';
import type { SavedPersona } from './simulation.js';

/** Fits personas to a maze, and warns of each thing that it had to change. */
export class PersonaConverter {
  readonly #places: PlaceIndex;
  readonly #reach: Reachability;
  readonly #warnings: string[];

  constructor(places: PlaceIndex, warnings: string[]) {
    this.#places = places;
    this.#reach = new Reachability(places);
    this.#warnings = warnings;
  }

  resident(persona: SavedPersona): WrittenResident {
    const { terrain } = this.#places.map;
    const at = persona.at && { x: Math.round(persona.at.x), y: Math.round(persona.at.y) };
    const onMap = at && isOnMap(terrain, at) ? at : undefined;
    const home = this.#home(persona, onMap);
    const start = onMap && this.#reach.canReach(onMap, home) ? onMap : undefined;
    if (!at) this.#warn(persona, 'has no position, and starts at home');
    else if (!onMap)
      this.#warn(persona, `is off the map at ${formatPoint(at)}, and starts at home`);
    else if (!start)
      this.#warn(persona, `has no way home from ${formatPoint(at)}, and starts at home`);
    else if (terrain.walls[tileAt(terrain, at)])
      this.#warn(persona, `starts on a wall at ${formatPoint(at)}, and will step off it`);
    return {
      name: persona.name,
      age: persona.age,
      home: addressOf(home),
      at: start && [start.x, start.y],
      traits: persona.innate,
      background: persona.learned,
      currently: persona.currently,
      routine: `${persona.lifestyle} ${persona.daily_plan_req}`.trim(),
      knows: this.#knows(persona),
      memories: [...persona.memories],
    };
  }

  #home(persona: SavedPersona, at: Point | undefined): MapRoom {
    const places = this.#places;
    const [, building = '', name = ''] = persona.living_area.split(/[:：]/);
    const hasFloor = (room: MapRoom): boolean => places.floorOf(room).length > 0;
    const named = places.find(addressOf({ building, name }))?.find(hasFloor);
    if (named) return named;
    const nearness = (room: MapRoom): number =>
      at && this.#reach.canReach(at, room)
        ? places.floorOf(room).reduce((d, to) => Math.max(d, -distance(at, to)), -Infinity)
        : -Infinity;
    const inBuilding = places.find(building)?.filter(hasFloor) ?? [];
    const home = maxBy(
      inBuilding.length ? inBuilding : places.map.rooms.filter(hasFloor),
      nearness,
    );
    this.#warn(
      persona,
      `lives in "${persona.living_area}", which the maze lacks, and gets ${addressOf(home)}`,
    );
    return home;
  }

  /** A spatial memory counts only if most of it is of this maze. */
  #knows(persona: SavedPersona): string[] | undefined {
    const { rooms } = persona;
    if (rooms.length === 0) return undefined;
    const known = new Set(rooms.flatMap((room) => this.#places.find(addressOf(room)) ?? []));
    if (known.size * 2 <= rooms.length) {
      this.#warn(persona, 'remembers the places of another maze, and will know all of this one');
      return undefined;
    }
    if (known.size === this.#places.map.rooms.length) return undefined;
    const whole = ({ building }: MapRoom): boolean =>
      this.#places.roomsOf(building).every((room) => known.has(room));
    return [...new Set([...known].map((room) => (whole(room) ? room.building : addressOf(room))))];
  }

  #warn({ name }: SavedPersona, fact: string): void {
    this.#warnings.push(`${name} ${fact}.`);
  }
}

const distance = (a: Point, b: Point): number => Math.abs(a.x - b.x) + Math.abs(a.y - b.y);
