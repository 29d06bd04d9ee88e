import { directionOf } from '../../../../../domain/math/geometry.js';
import type { Point } from '../../../../../domain/space/space.js';
import { TILE_ID_BITS, type Layer, type TiledMap, type TiledObject } from './tiledFormat.js';

/**
 * The tiles whose centres a shape covers, row by row. A line or a thin shape has the tiles that it
 * crosses, and a small shape the one under its own centre.
 */
export function tilesUnder(map: TiledMap, layer: Layer, object: TiledObject): number[] {
  const corners = outlineOf(map, object).map(({ x, y }) => ({
    x: (x + layer.offsetx) / map.tilewidth,
    y: (y + layer.offsety) / map.tileheight,
  }));
  if (object.polyline) return tilesAlong(map, corners);
  const [left, right] = rangeOf(corners.map(({ x }) => x));
  const [top, bottom] = rangeOf(corners.map(({ y }) => y));
  const tiles: number[] = [];
  for (let y = Math.max(0, Math.floor(top)); y < Math.min(map.height, bottom); y++) {
    for (let x = Math.max(0, Math.floor(left)); x < Math.min(map.width, right); x++) {
      if (encloses(corners, x + 0.5, y + 0.5)) tiles.push(y * map.width + x);
    }
  }
  const isThin = object.width < map.tilewidth || object.height < map.tileheight;
  const isLong = Math.max(right - left, bottom - top) > 1;
  const isSlanted = !object.polygon && isThin && object.rotation % 90 !== 0;
  if (isLong && (tiles.length === 0 || isSlanted)) return tilesAlong(map, spineOf(object, corners));
  if (tiles.length > 0) return tiles;
  const [x, y] = [Math.floor((left + right) / 2), Math.floor((top + bottom) / 2)];
  return x >= 0 && x < map.width && y >= 0 && y < map.height ? [y * map.width + x] : [];
}

/** The line along the middle of a rectangle, and the outline of any other shape. */
function spineOf({ polygon, ellipse, width, height }: TiledObject, corners: Point[]): Point[] {
  if (polygon || ellipse) return [...corners, corners[0]!];
  const [a, b, c, d] = corners as [Point, Point, Point, Point];
  const between = (p: Point, q: Point): Point => ({ x: (p.x + q.x) / 2, y: (p.y + q.y) / 2 });
  return width > height ? [between(a, d), between(b, c)] : [between(a, b), between(d, c)];
}

/** Cuts each segment where it crosses the grid, and takes the tile under the middle of each part. */
function tilesAlong({ width, height }: TiledMap, points: readonly Point[]): number[] {
  const tiles = new Set<number>();
  points.slice(1).forEach((to, index) => {
    const from = points[index]!;
    const cuts = [0, 1];
    for (const [axis, size] of [
      ['x', width],
      ['y', height],
    ] as const) {
      const [low, high] = rangeOf([from[axis], to[axis]]);
      for (let line = Math.max(0, Math.floor(low) + 1); line < high && line <= size; line++)
        cuts.push((line - from[axis]) / (to[axis] - from[axis]));
    }
    cuts.sort((a, b) => a - b);
    for (let at = 1; at < cuts.length; at++) {
      if (cuts[at]! - cuts[at - 1]! < 1e-9) continue;
      const share = (cuts[at - 1]! + cuts[at]!) / 2;
      const x = Math.floor(from.x + share * (to.x - from.x));
      const y = Math.floor(from.y + share * (to.y - from.y));
      if (x >= 0 && x < width && y >= 0 && y < height) tiles.add(y * width + x);
    }
  });
  return [...tiles].sort((a, b) => a - b);
}

const rangeOf = (values: readonly number[]): [number, number] => [
  values.reduce((a, b) => Math.min(a, b), Infinity),
  values.reduce((a, b) => Math.max(a, b), -Infinity),
];

const ELLIPSE_CORNERS = 32;

/** Where a shape's position lies in it, as shares of its size. A tile object's tileset may say. */
function anchorOf({ tilesets }: TiledMap, { gid }: TiledObject): Point {
  if (gid === undefined) return { x: 0, y: 0 };
  const named = tilesets.findLast(
    ({ firstgid }) => firstgid <= (gid & TILE_ID_BITS),
  )?.objectalignment;
  const alignment = !named || named === 'unspecified' ? 'bottomleft' : named;
  const share = (low: string, high: string): number =>
    alignment.includes(low) ? 0 : alignment.includes(high) ? 1 : 0.5;
  return { x: share('left', 'right'), y: share('top', 'bottom') };
}

/** In pixels. A shape turns about its anchor. */
export function outlineOf(map: TiledMap, object: TiledObject): Point[] {
  const { width, height } = object;
  const anchor = anchorOf(map, object);
  const [left, top] = [-anchor.x * width, -anchor.y * height];
  const corners = object.ellipse
    ? Array.from({ length: ELLIPSE_CORNERS }, (_, corner) => {
        const { cos, sin } = directionOf((2 * Math.PI * corner) / ELLIPSE_CORNERS);
        return { x: (width * (1 + cos)) / 2, y: (height * (1 + sin)) / 2 };
      })
    : (object.polygon ??
      object.polyline ?? [
        { x: left, y: top },
        { x: left + width, y: top },
        { x: left + width, y: top + height },
        { x: left, y: top + height },
      ]);
  const turn = (object.rotation * Math.PI) / 180;
  const { cos, sin } = directionOf(turn);
  return corners.map(({ x, y }) => ({
    x: object.x + x * cos - y * sin,
    y: object.y + x * sin + y * cos,
  }));
}

/** A ray from a point inside crosses the outline an odd number of times. */
export function encloses(corners: readonly Point[], x: number, y: number): boolean {
  const crossed = corners.filter((to, index) => {
    const from = corners.at(index - 1)!;
    return (
      from.y > y !== to.y > y && x < from.x + ((to.x - from.x) * (y - from.y)) / (to.y - from.y)
    );
  });
  return crossed.length % 2 === 1;
}
