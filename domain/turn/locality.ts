import type { Layout } from '../space/layout.js';
import { samePoint, type Point } from '../space/space.js';
import type { Action } from '../world.js';

const formatPoint = ({ x, y }: Point): string => `(${x}, ${y})`;

/** The rule that an action breaks, if any. The schedule is sound only because none is ever broken. */
export function brokenRule(
  layout: Layout,
  from: Point | undefined,
  step: number,
  action: Action,
): string | undefined {
  const { move, claims = [], restUntil = step } = action;
  if (!from)
    return move || claims.length > 0 ? 'it has no place, so it cannot move or claim' : undefined;
  if (move && !samePoint(move, from)) {
    if (restUntil > step + 1) {
      return `it promised to stay put until step ${restUntil}, and moved to ${formatPoint(move)} in the same action`;
    }
    const fault = outOfReach(layout, from, move);
    if (fault) return `its move from ${formatPoint(from)} to ${formatPoint(move)} ${fault}`;
  }
  for (const { at } of claims) {
    const fault = outOfReach(layout, from, at);
    if (fault) return `its claim from ${formatPoint(from)} on ${formatPoint(at)} ${fault}`;
  }
  return undefined;
}

function outOfReach(layout: Layout, from: Point, to: Point): string | undefined {
  if (!layout.contains(to)) return 'leads to no place in the world';
  if (!layout.withinSpeed(from, to)) return `goes beyond the speed of ${layout.speed} a step`;
  if (!layout.canWalk(from, to)) return `is no walk of ${layout.speed} between the walls`;
  return undefined;
}
