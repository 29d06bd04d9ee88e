import type { Point, Terrain } from '../../../../domain/space/space.js';
import { emptyWalk, extendWalk, positionIndex, type RecordedWalk } from './track.js';

/** The part of a walk from the start of one step to the start of another. */
export function cutWalk(walk: RecordedWalk, firstStep: number, endStep: number): RecordedWalk {
  const from = positionIndex(walk, firstStep);
  const to = positionIndex(walk, endStep) + 1;
  return {
    steps: [firstStep, ...walk.steps.slice(from + 1, to)],
    xs: walk.xs.slice(from, to),
    ys: walk.ys.slice(from, to),
  };
}

/** The steps in which a walk covers more than one tile. */
export function findSkips({ steps, xs, ys }: RecordedWalk): number[] {
  const isSkip = (index: number): boolean =>
    Math.max(Math.abs(xs[index]! - xs[index - 1]!), Math.abs(ys[index]! - ys[index - 1]!)) > 1;
  return steps.flatMap((step, index) => (index > 0 && isSkip(index) ? [step - 1] : []));
}

export function movesDiagonally({ xs, ys }: RecordedWalk): boolean {
  return xs.some(
    (x, index) => Math.abs(x - xs[index - 1]!) === 1 && Math.abs(ys[index]! - ys[index - 1]!) === 1,
  );
}

/** Replaces each jump by a walk of one tile a step, which goes on until it has caught up. */
export function paceWalk(walk: RecordedWalk, endStep: number, terrain?: Terrain): RecordedWalk {
  const paced = emptyWalk();
  let at: Point = { x: walk.xs[0]!, y: walk.ys[0]! };
  extendWalk(paced, walk.steps[0]!, at.x, at.y);
  for (let index = 1; index < walk.steps.length; index++) {
    const goal = { x: walk.xs[index]!, y: walk.ys[index]! };
    const route = terrain && findRoute(terrain, at, goal);
    const until = walk.steps[index + 1] ?? endStep + 1;
    for (
      let step = walk.steps[index]!;
      step < until && (at.x !== goal.x || at.y !== goal.y);
      step++
    ) {
      at = route?.pop() ?? stepStraight(at, goal, !terrain || terrain.diagonal === true);
      extendWalk(paced, step, at.x, at.y);
    }
  }
  return paced;
}

function stepStraight(at: Point, goal: Point, diagonal: boolean): Point {
  const east = Math.sign(goal.x - at.x);
  return { x: at.x + east, y: at.y + (diagonal || east === 0 ? Math.sign(goal.y - at.y) : 0) };
}

// prettier-ignore
const DIRECTIONS = [[1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, 1], [1, -1], [-1, -1]] as const;

/** A shortest way round the walls, last tile first, if there is one. */
function findRoute(terrain: Terrain, from: Point, goal: Point): Point[] | undefined {
  const { width, height, walls } = terrain;
  const directions = DIRECTIONS.slice(0, terrain.diagonal ? 8 : 4);
  const pointOf = (tile: number): Point => ({ x: tile % width, y: Math.floor(tile / width) });
  const [start, end] = [from.y * width + from.x, goal.y * width + goal.x];
  // A map iterates over what is added on the way, which makes it the queue too.
  const cameFrom = new Map([[start, start]]);
  for (const tile of cameFrom.keys()) {
    if (cameFrom.has(end)) break;
    const at = pointOf(tile);
    for (const [east, south] of directions) {
      const [x, y] = [at.x + east, at.y + south];
      const next = y * width + x;
      const open = x >= 0 && x < width && y >= 0 && y < height && !walls[next];
      if (open && !cameFrom.has(next)) cameFrom.set(next, tile);
    }
  }
  if (!cameFrom.has(end)) return undefined;
  const route: Point[] = [];
  for (let tile = end; tile !== start; tile = cameFrom.get(tile)!) route.push(pointOf(tile));
  return route;
}
