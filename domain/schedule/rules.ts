import type { Layout } from '../space/layout.js';
import type { Point } from '../space/space.js';
import { WalkingBounds } from './walkingBounds.js';

/**
 * One number states both of the paper's rules. If the lead of A over B is `n`, then A may take
 * step `s` once B has taken step `s - n`. So A is *blocked* by B until B gets that far, and at a
 * lead of 0 the two are *coupled*: they can only take a step together.
 */
export interface Rules {
  /** The greatest distance at which someone so many steps behind can block. */
  range(stepsBehind: number): number;
  /** The lead of `ahead` over `behind`. Any number above `limit` may stand for a greater one. */
  lead(ahead: Point, behind: Point, limit: number): number;
  /** Likewise, and at least 1, for one who only rests through the step and so writes nothing. */
  restingLead(ahead: Point, behind: Point, limit: number): number;
}

/** The paper's rules, in which every laggard may be running straight at you. */
export function paperRules(layout: Layout): Rules {
  const speed = layout.speed + 2 * layout.tolerance;
  // A claim reads and writes within `speed`, so two claims can collide at twice that.
  const radius = Math.max(layout.radius, speed);

  /** Blocked: `dist <= (stepA - stepB + 1) * speed + radius`. At equal steps, that is coupled. */
  const range = (stepsBehind: number): number => (stepsBehind + 1) * speed + radius;

  const lead = (ahead: Point, behind: Point, limit: number): number => {
    const distance = layout.distance(behind, ahead, range(limit));
    return distance <= range(0) ? 0 : Math.ceil((distance - range(0)) / speed);
  };
  return { range, lead, restingLead: (ahead, behind, limit) => lead(ahead, behind, limit) + 1 };
}

/** The paper's rules, tightened by all else that the engine enforces. */
export function lookaheadRules(layout: Layout): Rules {
  const paper = paperRules(layout);
  if (layout.speed === 0) return stationaryRules(layout, paper);
  const walks = layout.tiles && new WalkingBounds(layout.tiles, layout.radius, layout.speed);
  const lead = (ahead: Point, behind: Point, limit: number): number => {
    const straight = paper.lead(ahead, behind, limit);
    return straight > limit || !walks
      ? straight
      : Math.max(straight, walks.steps(behind, ahead, limit));
  };
  return { ...paper, lead, restingLead: (ahead, behind, limit) => lead(ahead, behind, limit) + 1 };
}

/**
 * Where nobody moves, only those on one spot can collide. Neighbours need not keep step: the world state
 * still holds the version that the one behind has to see.
 */
function stationaryRules(layout: Layout, paper: Rules): Rules {
  const restingLead = (ahead: Point, behind: Point): number =>
    layout.sees(ahead, behind) ? 1 : Infinity;
  const lead = (ahead: Point, behind: Point): number =>
    ahead.x === behind.x && ahead.y === behind.y ? 0 : restingLead(ahead, behind);
  return { ...paper, lead, restingLead };
}
