import type { Rectangle } from '../../../../../domain/intervention.js';
import type { Point, Terrain } from '../../../../../domain/space/space.js';
import { groupBy } from '../../../../../domain/groupBy.js';

export const toPoint = ([x, y]: readonly [number, number]): Point => ({ x, y });

export const formatPoint = ({ x, y }: Point): string => `[${x}, ${y}]`;

export const tileAt = ({ width }: Terrain, { x, y }: Point): number => y * width + x;

export const pointOf = ({ width }: Terrain, tile: number): Point => ({
  x: tile % width,
  y: Math.floor(tile / width),
});

export const isOnMap = ({ width, height }: Terrain, { x, y }: Point): boolean =>
  x >= 0 && y >= 0 && x < width && y < height;

export const formatExtent = ({ width, height }: Terrain): string =>
  `the map, which runs from [0, 0] to [${width - 1}, ${height - 1}]`;

export const beside = ({ x, y }: Point): Point[] => [
  { x, y: y - 1 },
  { x: x - 1, y },
  { x: x + 1, y },
  { x, y: y + 1 },
];

export const around = ({ x, y }: Point): Point[] =>
  [-1, 0, 1].flatMap((down) => [-1, 0, 1].map((right) => ({ x: x + right, y: y + down })));

/** The chosen tiles of each room, row by row. */
export const groupTiles = (
  { rooms }: Terrain,
  chosen: (tile: number) => boolean,
): Map<number, number[]> => groupBy([...rooms.keys()].filter(chosen), (tile) => rooms[tile]!);

/** Covers exactly the given tiles, which are in order, with rectangles that do not overlap. */
export function rectanglesOf(terrain: Terrain, tiles: readonly number[]): Rectangle[] {
  const left = new Set(tiles);
  const rectangles: Rectangle[] = [];
  for (const first of left) {
    const { x, y } = pointOf(terrain, first);
    let width = 1;
    while (x + width < terrain.width && left.has(first + width)) width++;
    const row = (down: number): number[] =>
      Array.from({ length: width }, (_, right) => first + down * terrain.width + right);
    let height = 0;
    for (; row(height).every((tile) => left.has(tile)); height++)
      for (const tile of row(height)) left.delete(tile);
    rectangles.push({ x, y, width, height });
  }
  return rectangles;
}
