import type { TownMap, TownObject } from '../../rules/spec.js';
import { FLOOR, WALL } from '../map/floorPlan.js';
import type { WrittenMap, WrittenObject } from '../map/schema.js';
import { groupTiles, rectanglesOf } from '../map/tiles.js';
import type { PlaceIndex } from '../places.js';

/** A map as a scenario holds it: one drawing of the walls, and the rooms as rectangles. */
export function writtenMap(places: PlaceIndex): WrittenMap {
  const { terrain, rooms, objects } = places.map;
  const tiles = groupTiles(terrain, () => true);
  const outdoors = objects.filter(({ at }) => !places.roomAt(at));
  return {
    size: [terrain.width, terrain.height],
    drawing: drawWalls(terrain),
    buildings: [...new Set(rooms.map(({ building }) => building))].map((name) => ({
      name,
      rooms: places.roomsOf(name).map((room) => ({
        name: room.name,
        area: rectanglesOf(terrain, tiles.get(room.room) ?? []).map(({ x, y, width, height }) => [
          x,
          y,
          width,
          height,
        ]),
        ...(places.objectsIn(room).length > 0 && {
          objects: places.objectsIn(room).map(writtenObject),
        }),
      })),
    })),
    ...(outdoors.length > 0 && { objects: outdoors.map(writtenObject) }),
  };
}

function drawWalls({ width, height, walls }: TownMap['terrain']): string {
  const tiles = walls.map((wall) => (wall ? WALL : FLOOR)).join('');
  return Array.from(
    { length: height },
    (_, y) => `${tiles.slice(y * width, (y + 1) * width)}\n`,
  ).join('');
}

const writtenObject = ({ name, at, capacity, state }: TownObject): WrittenObject => ({
  name,
  at: [at.x, at.y],
  ...(capacity > 1 && { capacity }),
  ...(state !== undefined && { state }),
});
