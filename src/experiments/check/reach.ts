import { Layout } from '../../../domain/space/layout.js';
import { pointKey } from '../../../domain/space/space.js';
import type { World } from '../../../domain/world.js';
import { formatNames } from '../../../infra/files/nameIndex.js';
import { walksFrom } from '../../api/spaces.js';

/** Names the places that no agent can ever get to, where walls or a graph decide that. */
export function unreachablePlaces(world: World): string[] {
  const { space, speed, members, places = [] } = world;
  if (speed === 0 || places.length === 0) return [];
  const starts = members.map(({ at }) => at);
  let lost = places.map(({ at }) => at);
  if (space.kind === 'network') {
    const layout = new Layout(world);
    lost = lost.filter((at) =>
      starts.every((to) => layout.distance(to, at, Infinity) === Infinity),
    );
  } else if (space.kind === 'grid' && space.terrain) {
    const open = new Set(Array.from(walksFrom(space, starts), ({ at }) => pointKey(at)));
    lost = lost.filter((at) => !open.has(pointKey(at)));
  } else return [];
  if (lost.length === 0) return [];
  const points = formatNames(lost.map(({ x, y }) => `(${x}, ${y})`));
  return [`No agent can reach the places at ${points}. Open a way to them, or move them.`];
}

/** Names those who stand for good on a node with no tie. */
export function isolatedAgents({ space, speed, members }: World): string[] {
  if (space.kind !== 'network' || speed > 0) return [];
  const tied = new Set(space.edges.flat());
  const alone = members.filter(({ at }) => !tied.has(at.x)).map(({ name }) => name);
  return alone.length > 0 ? [`No tie leads to ${formatNames(alone)}, who will see nobody.`] : [];
}
