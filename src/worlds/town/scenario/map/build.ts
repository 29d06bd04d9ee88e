import { InputError } from '../../../../../domain/errors.js';
import { pointKey, type Point } from '../../../../../domain/space/space.js';
import type { TownMap, TownObject } from '../../rules/spec.js';
import { NameIndex, requireDistinct } from '../../../../../infra/files/nameIndex.js';
import {
  checkCharacters,
  placeFloorPlan,
  floorPlanOf,
  toObject,
  type FloorPlan,
} from './floorPlan.js';
import type { WrittenBuilding, WrittenMap } from './schema.js';
import { formatExtent, isOnMap, formatPoint, tileAt } from './tiles.js';

const MAX_WRITTEN_TILES = 1_000_000;

/** Lays the buildings of a written map on open ground. */
export function buildMap(written: WrittenMap, where: string): TownMap {
  const { size, legend = {}, drawing, buildings, objects = [] } = written;
  checkExtent(written, where);
  checkCharacters(Object.keys(legend), `${where}, legend`);
  requireDistinct(buildings, 'buildings', where);
  const builder = new MapBuilder(...size);
  builder.addPlan(floorPlanOf({ drawing }, legend, where), '', where);
  const earlier = new NameIndex<WrittenBuilding>('earlier building');
  for (const own of buildings) {
    const here = `${where}, building "${own.name}"`;
    const model = own.like === undefined ? {} : earlier.get(own.like, here);
    const building = { ...model, at: undefined, flip: undefined, ...own };
    earlier.add(own.name, building);
    const plan = floorPlanOf(building, legend, here);
    if (plan.rooms.length === 0)
      throw new InputError(`${here} has no room. Give it a drawing with labels, or rooms.`);
    requireDistinct(plan.rooms, 'rooms', here);
    builder.addPlan(placeFloorPlan(plan, building), own.name, here);
  }
  for (const object of objects) builder.addObject(toObject(object), where);
  return builder.finish();
}

function checkExtent(map: WrittenMap, where: string): void {
  const { size, buildings } = map;
  const drawn = [map, ...buildings].flatMap(({ drawing = [] }) => drawing).join('');
  const areas = buildings.flatMap(({ rooms = [] }) => rooms.flatMap((room) => room.area));
  const floorTiles = areas.reduce((sum, [, , across, down]) => sum + across * down, 0);
  if (Math.max(size[0] * size[1], floorTiles, drawn.replace(/\s/g, '').length) > MAX_WRITTEN_TILES)
    throw new InputError(
      `${where}: a written map, its drawings and its rooms may each cover at most 1,000,000 tiles. ` +
        'Write one district, and grow it with --agents.',
    );
}

export class MapBuilder {
  readonly #terrain;
  readonly #rooms: TownMap['rooms'][number][] = [];
  readonly #objects = new Map<string, TownObject>();
  readonly #doors = new Set<number>();

  constructor(width: number, height: number) {
    const blank = (): number[] => new Array<number>(width * height).fill(0);
    this.#terrain = { width, height, walls: blank(), rooms: blank() };
  }

  addPlan(plan: FloorPlan, building: string, where: string): void {
    const { walls, rooms } = this.#terrain;
    for (const at of plan.doors) this.#doors.add(this.#tile(at, 'a door', where));
    // A room may touch the edge of the map. Its wall on that side is off the map, and is skipped.
    for (const at of plan.walls)
      if (isOnMap(this.#terrain, at)) walls[tileAt(this.#terrain, at)] = 1;
    for (const { name, floor } of plan.rooms) {
      const room = this.#rooms.length + 1;
      this.#rooms.push({ room, building, name });
      for (const at of floor) {
        const tile = this.#tile(at, `the ${name}`, where);
        const other = rooms[tile] === room ? undefined : this.#rooms[rooms[tile]! - 1];
        if (other && !this.#doors.has(tile))
          throw new InputError(
            `${where}: the ${name} overlaps ${other.building} / ${other.name} at ${formatPoint(at)}. ` +
              'Move one of them.',
          );
        rooms[tile] ||= room;
      }
    }
    for (const object of plan.objects) this.addObject(object, where);
  }

  addObject(object: TownObject, where: string): void {
    this.#tile(object.at, `the ${object.name}`, where);
    const other = this.#objects.get(pointKey(object.at));
    if (other)
      throw new InputError(
        `${where}: the ${object.name} and the ${other.name} are both at ${formatPoint(object.at)}. ` +
          'A tile holds one object, so move one of them.',
      );
    this.#objects.set(pointKey(object.at), object);
  }

  finish(): TownMap {
    for (const door of this.#doors) this.#terrain.walls[door] = 0;
    return { terrain: this.#terrain, rooms: this.#rooms, objects: [...this.#objects.values()] };
  }

  #tile(at: Point, what: string, where: string): number {
    if (isOnMap(this.#terrain, at)) return tileAt(this.#terrain, at);
    throw new InputError(
      `${where}: ${what} reaches ${formatPoint(at)}, off ${formatExtent(this.#terrain)}. ` +
        "Move it, or raise the map's size.",
    );
  }
}
