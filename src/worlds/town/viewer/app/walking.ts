import { useState } from 'preact/hooks';
import { Layout } from '../../../../../domain/space/layout.js';
import { samePoint, type Point } from '../../../../../domain/space/space.js';
import type { Frontier } from '../../../../viewer/contract.js';
import { post } from '../../../../viewer/app/lib/api.js';
import { useAction } from '../../../../viewer/app/lib/hooks.js';
import { nameOf, type LoadedRun } from '../../../../viewer/app/lib/run.js';
import { ACCENT, ring } from '../../../../viewer/app/map/baseMap.js';
import type { MapControls } from '../../../../viewer/app/views/props.js';

/** How far an arrow key sends the player. Each press is one intervention in the log. */
const STRIDE_TILES = 3;

const layouts = new WeakMap<object, Layout>();

/** The engine's own measure of who sees whom and where one can walk. */
export function layoutOf({ world }: LoadedRun): Layout {
  if (!layouts.has(world)) layouts.set(world, new Layout({ ...world, speed: 1 }));
  return layouts.get(world)!;
}

/** A tile next to someone, from which they can be seen and heard. */
export function beside(run: LoadedRun, { x, y }: Point): Point {
  const layout = layoutOf(run);
  const around = [
    { x: x + 1, y },
    { x: x - 1, y },
    { x, y: y + 1 },
    { x, y: y - 1 },
  ];
  const isFree = (at: Point): boolean =>
    layout.contains(at) && layout.canWalk({ x, y }, at) && layout.sees({ x, y }, at);
  return around.find(isFree) ?? { x, y };
}

export function useWalking(
  run: LoadedRun,
  player: number | undefined,
  frontier: Frontier | undefined,
  onWalk: () => void,
): (MapControls & { readonly error?: string }) | undefined {
  const action = useAction();
  const [goal, setGoal] = useState<Point | undefined>(undefined);
  const at = player === undefined ? undefined : frontier?.figures[player]?.at;
  if (player === undefined || !at) return undefined;

  const toPoint = ({ x, y }: Point): void => {
    const to = { x: Math.floor(x), y: Math.floor(y) };
    // A key that is held down asks again and again.
    if (action.busy || (goal && samePoint(goal, to))) return;
    setGoal(to);
    onWalk();
    action.run(() =>
      post(`${run.path}/play`, { do: 'walk', name: nameOf(run, player), to: [to.x, to.y] }),
    );
  };
  return {
    error: action.error,
    toPoint,
    toAgent(agent) {
      if (agent !== player) toPoint(beside(run, frontier!.figures[agent]!.at));
    },
    along(direction) {
      const layout = layoutOf(run);
      let to = at;
      for (let tile = 0; tile < STRIDE_TILES; tile++) {
        const next = { x: to.x + direction.x, y: to.y + direction.y };
        if (layout.contains(next) && layout.canWalk(to, next)) to = next;
      }
      toPoint(to);
    },
    // Marks where the player is heading.
    underlay(pen, _where, radius, view) {
      if (goal && !samePoint(goal, at))
        ring(pen, view.toScreen(run.baseMap.project(goal)), radius * 0.7, ACCENT, 2);
    },
  };
}
