import { InputError } from '../../domain/errors.js';
import { Layout } from '../../domain/space/layout.js';
import { pointKey, samePoint, type Point, type Space } from '../../domain/space/space.js';
import { GraphBuilder } from '../../infra/files/graphs/graphBuilder.js';

export type NetworkSpace = Extract<Space, { kind: 'network' }>;

export interface GridOptions {
  /** Whether a walk may go corner to corner. It may, unless this is `false`. */
  readonly diagonal?: boolean;
  /** A second picture of the same size. Agents see only tiles with the same character as their own. */
  readonly rooms?: string;
}

const WALL = '#';

/** Tiles, with Chebyshev distance. It is endless, unless a picture draws it, with `#` for a wall. */
export function grid(picture?: string, { diagonal = true, rooms }: GridOptions = {}): Space {
  if (picture === undefined) return { kind: 'grid' };
  const rows = rowsOf(picture);
  const [width, height] = [rows[0]!.length, rows.length];
  const roomRows = rooms === undefined ? rows.map((row) => row.map(() => '.')) : rowsOf(rooms);
  if (roomRows.length !== height || roomRows[0]!.length !== width)
    throw new InputError(`The picture of rooms must be ${width} by ${height}, as the map is.`);
  const walls = rows.flat().map((mark) => Number(mark === WALL));
  const marks = [...new Set(roomRows.flat())];
  const numbers = roomRows.flat().map((mark) => marks.indexOf(mark));
  return { kind: 'grid', terrain: { width, height, walls, rooms: numbers, diagonal } };
}

/** Where a character stands in a picture, row by row. */
export function tilesOf(picture: string, mark: string): Point[] {
  return rowsOf(picture).flatMap((row, y) =>
    row.flatMap((found, x) => (found === mark ? { x, y } : [])),
  );
}

/** Blank lines and the spaces round each row are left out, so a picture may be indented. */
function rowsOf(picture: string): string[][] {
  const rows = picture.split('\n').flatMap((line) => (line.trim() ? [[...line.trim()]] : []));
  if (rows.length === 0) throw new InputError('The picture is empty. Draw floor as ".".');
  const odd = rows.findIndex((row) => row.length !== rows[0]!.length);
  if (odd < 0) return rows;
  throw new InputError(
    `Row ${odd + 1} of the picture has ${rows[odd]!.length} tiles, and the first has ${rows[0]!.length}. Make them equal, with "." for floor.`,
  );
}

/** Real coordinates, with Euclidean distance. */
export function plane(): Space {
  return { kind: 'plane' };
}

/**
 * An undirected graph, where distance is hops. `nodes` fixes the order, and may add some that no
 * edge names. The node at index `x` of the result's `nodes` is the point `{ x, y: 0 }`.
 */
export function network(
  edges: Iterable<readonly [string, string]>,
  nodes: Iterable<string> = [],
): NetworkSpace {
  const graph = new GraphBuilder();
  const add = (name: string): number => graph.addNode(name, 'network()');
  for (const node of nodes) add(node);
  for (const [from, to] of edges) graph.addEdge(add(from), add(to));
  return { kind: 'network', nodes: [...graph.nodes.keys()], edges: graph.edges };
}

const layouts = new WeakMap<Space, Layout>();

function layoutOf(space: Space): Layout {
  if (!layouts.has(space)) layouts.set(space, new Layout({ space, radius: 0, speed: 1 }));
  return layouts.get(space)!;
}

/** The distance by which `radius` and `speed` are measured. It takes no notice of walls. */
export function distance(space: Space, from: Point, to: Point): number {
  return layoutOf(space).distance(from, to, Infinity);
}

/** A move of at most 1 along a shortest way. Where there is no way, it is `from`. */
export function stepToward(space: Space, from: Point, to: Point): Point {
  const gap = distance(space, from, to);
  if (gap === 0 || gap === Infinity) return from;
  if (space.kind === 'network') {
    const nearer = space.edges
      .flatMap(([a, b]) => (a === from.x ? b : b === from.x ? a : []))
      .find((x) => distance(space, { x, y: 0 }, to) < gap);
    return { x: nearer!, y: 0 };
  }
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  if (space.kind === 'plane') return gap <= 1 ? to : { x: from.x + dx / gap, y: from.y + dy / gap };
  if (space.kind !== 'grid' || !space.terrain)
    return { x: from.x + Math.sign(dx), y: from.y + Math.sign(dy) };
  for (const { at, first } of walksFrom(space, from)) if (samePoint(at, to)) return first;
  return from;
}

/** Straight ones first, so that a walk does not zigzag. */
const HEADINGS = [
  [1, 0],
  [0, 1],
  [-1, 0],
  [0, -1],
  [1, 1],
  [-1, 1],
  [-1, -1],
  [1, -1],
] as const;

/** Every tile of a terrain that can be walked to, nearest first, with the first move on the way. */
function* walksFrom(space: Space, start: Point): Generator<{ at: Point; first: Point }> {
  const layout = layoutOf(space);
  const found = new Map<string, { at: Point; first?: Point }>([[pointKey(start), { at: start }]]);
  for (const { at, first } of found.values()) {
    yield { at, first: first ?? at };
    for (const [dx, dy] of HEADINGS) {
      const next = { x: at.x + dx, y: at.y + dy };
      if (!found.has(pointKey(next)) && layout.contains(next) && layout.canWalk(at, next))
        found.set(pointKey(next), { at: next, first: first ?? next });
    }
  }
}
