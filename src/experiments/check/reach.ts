import { Layout } from '../../../domain/space/layout.js';
import { pointKey, type Point } from '../../../domain/space/space.js';
import { hasPlace, type World } from '../../../domain/world.js';
import { formatNames } from '../../../infra/files/nameIndex.js';

/** Names the places that no agent can ever get to, where walls or a graph decide that. */
export function unreachablePlaces(world: World): string[] {
  const { space, speed, members, places = [] } = world;
  if (speed === 0 || places.length === 0) return [];
  const starts = members.filter((member) => hasPlace(space, member)).map(({ at }) => at);
  let lost = places.map(({ at }) => at);
  const layout = new Layout(world);
  if (space.kind === 'network') {
    lost = lost.filter((at) =>
      starts.every((to) => layout.distance(to, at, Infinity) === Infinity),
    );
  } else if (space.kind === 'grid' && space.terrain) {
    const open = walkableFrom(layout, starts);
    lost = lost.filter((at) => !open.has(pointKey(at)));
  } else return [];
  if (lost.length === 0) return [];
  const points = formatNames(lost.map(({ x, y }) => `(${x}, ${y})`));
  return [`No agent can reach the places at ${points}. Open a way to them, or move them.`];
}

function walkableFrom(layout: Layout, starts: readonly Point[]): Map<string, Point> {
  const found = new Map(starts.map((at) => [pointKey(at), at]));
  for (const at of found.values())
    for (const y of [at.y - 1, at.y, at.y + 1])
      for (const next of [at.x - 1, at.x, at.x + 1].map((x) => ({ x, y })))
        if (layout.contains(next) && layout.canWalk(at, next)) found.set(pointKey(next), next);
  return found;
}

/** Names the agents who cannot move, and whose node has no tie. */
export function isolatedAgents({ space, speed, members }: World): string[] {
  if (space.kind !== 'network' || speed > 0) return [];
  const tied = new Set(space.edges.flat());
  const alone = members
    .filter((member) => hasPlace(space, member) && !tied.has(member.at.x))
    .map(({ name }) => name);
  return alone.length > 0 ? [`No tie leads to ${formatNames(alone)}, who will see nobody.`] : [];
}
