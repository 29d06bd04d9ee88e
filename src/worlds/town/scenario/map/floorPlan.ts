import { InputError } from '../../../../../domain/errors.js';
import { pointKey, type Point } from '../../../../../domain/space/space.js';
import type { TownObject } from '../../rules/spec.js';
import type { WrittenBuilding, WrittenMap, WrittenObject, WrittenRoom } from './schema.js';
import { around, beside, formatPoint, toPoint } from './tiles.js';

export const WALL = '#';
export const FLOOR = '.';
const DOOR = '+';
const OUTSIDE = ' ';

/** What one building puts on the map, counted from its own corner. */
export interface FloorPlan {
  readonly walls: readonly Point[];
  /** Doors are floor. They open the walls of other buildings too. */
  readonly doors: readonly Point[];
  readonly rooms: readonly { readonly name: string; readonly floor: readonly Point[] }[];
  readonly objects: readonly TownObject[];
}

type Legend = NonNullable<WrittenMap['legend']>;

export const toObject = ({ name, capacity = 1, state, at }: WrittenObject): TownObject => ({
  name,
  at: toPoint(at),
  capacity,
  ...(state !== undefined && { state }),
});

export function checkCharacters(characters: readonly string[], where: string): void {
  const unfit = characters.find(
    (text) => [...text].length !== 1 || [WALL, FLOOR, DOOR, OUTSIDE].includes(text),
  );
  if (unfit !== undefined)
    throw new InputError(`${where}: "${unfit}" must be one character, and not #, +, . or a space.`);
}

export function floorPlanOf(
  { drawing = '', labels = {}, rooms = [] }: Omit<WrittenBuilding, 'name'>,
  legend: Legend,
  where: string,
): FloorPlan {
  checkCharacters(Object.keys(labels), `${where}, labels`);
  const parts = [
    drawnPlan([drawing].flat().join('\n'), labels, legend, where),
    ...rooms.map((r) => roomPlan(r, where)),
  ];
  return {
    walls: parts.flatMap((part) => part.walls),
    doors: parts.flatMap((part) => part.doors),
    rooms: parts.flatMap((part) => part.rooms),
    objects: parts.flatMap((part) => part.objects),
  };
}

/** Mirrors a plan within its own outline, and then moves it to its place on the map. */
export function placeFloorPlan(plan: FloorPlan, { at = [0, 0], flip }: WrittenBuilding): FloorPlan {
  const tiles = [...plan.walls, ...plan.rooms.flatMap((room) => room.floor)];
  const mirror = (axis: 'x' | 'y'): number =>
    tiles.reduce((least, tile) => Math.min(least, tile[axis]), Infinity) +
    tiles.reduce((most, tile) => Math.max(most, tile[axis]), -Infinity);
  const [across, down] = [mirror('x'), mirror('y')];
  const move = ({ x, y }: Point): Point => ({
    x: at[0] + (flip === 'horizontal' || flip === 'both' ? across - x : x),
    y: at[1] + (flip === 'vertical' || flip === 'both' ? down - y : y),
  });
  return {
    walls: plan.walls.map(move),
    doors: plan.doors.map(move),
    rooms: plan.rooms.map(({ name, floor }) => ({ name, floor: floor.map(move) })),
    objects: plan.objects.map((object) => ({ ...object, at: move(object.at) })),
  };
}

function drawnPlan(
  drawing: string,
  labels: Readonly<Record<string, string>>,
  legend: Legend,
  where: string,
): FloorPlan {
  const rows = drawing.split(/\r\n?|\n/).map((row) => [...row.replaceAll('\u00A0', OUTSIDE)]);
  const read = ({ x, y }: Point): string => rows[y]?.[x] ?? OUTSIDE;
  const tiles = rows.flatMap((row, y) => row.map((_, x) => ({ x, y })));
  const showing = (character: string): Point[] => tiles.filter((at) => read(at) === character);

  const objects = tiles.flatMap((at) => {
    const character = read(at);
    if ([WALL, FLOOR, DOOR, OUTSIDE].includes(character) || character in labels) return [];
    if (character in legend) return [toObject({ ...legend[character]!, at: [at.x, at.y] })];
    throw new InputError(
      `${where}: row ${at.y + 1}, column ${at.x + 1} of the drawing shows ` +
        `${JSON.stringify(character)}. Add it to the map's legend or to the building's labels.`,
    );
  });

  const doors = showing(DOOR);
  const taken = new Set<string>();
  const rooms = Object.entries(labels).map(([label, name]) => {
    const floor = showing(label);
    if (floor.length === 0)
      throw new InputError(`${where}: the drawing has no "${label}". Put one in the ${name}.`);
    for (const at of floor) taken.add(pointKey(at));
    // Flood fill: `floor` is also the queue. A door belongs to the first room that reaches it.
    for (const at of floor) {
      if (read(at) === DOOR) continue;
      for (const next of beside(at)) {
        const character = read(next);
        if (character !== label && character in labels)
          throw new InputError(
            `${where}: nothing parts the ${name} from the ${labels[character]}. ` +
              'Draw a wall (#) or a door (+) in the gap between them.',
          );
        if (character === WALL || character === OUTSIDE || taken.has(pointKey(next))) continue;
        taken.add(pointKey(next));
        floor.push(next);
      }
    }
    return { name, floor };
  });
  return { walls: showing(WALL), doors, rooms, objects };
}

function roomPlan({ name, area, doors, objects = [] }: WrittenRoom, where: string): FloorPlan {
  const floor = area.flatMap(([left, top, width, height]) =>
    Array.from({ length: width * height }, (_, tile) => ({
      x: left + (tile % width),
      y: top + Math.floor(tile / width),
    })),
  );
  const inside = new Set(floor.map(pointKey));
  const walls = doors ? floor.flatMap(around).filter((at) => !inside.has(pointKey(at))) : [];
  const openings = (doors ?? []).map(toPoint);
  for (const door of openings)
    if (inside.has(pointKey(door)) || !beside(door).some((at) => inside.has(pointKey(at))))
      throw new InputError(
        `${where}: the door at ${formatPoint(door)} is not in the wall of the ${name}. ` +
          "Put it one tile outside the room's area, and not at a corner.",
      );
  for (const object of objects)
    if (!inside.has(pointKey(toPoint(object.at))))
      throw new InputError(
        `${where}: the ${object.name} at ${formatPoint(toPoint(object.at))} is outside the ${name}. ` +
          "Count its position from the building's corner, like the room's area.",
      );
  return {
    walls,
    doors: openings,
    rooms: [{ name, floor: [...floor, ...openings] }],
    objects: objects.map(toObject),
  };
}
