import { LRUCache } from 'lru-cache';
import { samePoint, type Geometry, type Point } from '../../../domain/space/space.js';
import { WalkingDistances } from './walkingDistances.js';

const MAX_CACHED_NODES = 2_000_000;

/** Distance, sight and reach, written apart from the scheduler's so that each checks the other. */
export class Distances {
  readonly space: Geometry['space'];
  readonly radius: number;
  readonly speed: number;
  /** On a plane, a bound that is missed by less than this was missed by rounding. */
  readonly tolerance: number;
  readonly #walks: WalkingDistances | undefined;
  readonly #links: number[][] = [];
  readonly #searches = new LRUCache<number, { range: number; hops: Map<number, number> }>({
    maxSize: MAX_CACHED_NODES,
    sizeCalculation: ({ hops }) => hops.size,
  });

  constructor({ space, radius, speed }: Geometry) {
    this.space = space;
    this.radius = radius;
    this.speed = speed;
    this.tolerance = space.kind === 'plane' ? 1e-9 * Math.max(1, radius, speed) : 0;
    if (space.kind === 'grid' && space.terrain)
      this.#walks = new WalkingDistances(space.terrain, radius);
    if (space.kind !== 'network') return;
    for (const [a, b] of space.edges) {
      (this.#links[a] ??= []).push(b);
      (this.#links[b] ??= []).push(a);
    }
  }

  /** On a grid or a plane. */
  between(a: Point, b: Point): number {
    const across = Math.abs(a.x - b.x);
    const down = Math.abs(a.y - b.y);
    return this.space.kind === 'grid' ? Math.max(across, down) : Math.sqrt(across ** 2 + down ** 2);
  }

  /** In a network: the hops to each node within `range`, and maybe to more, the nearest first. */
  hopsFrom(node: number, range: number): ReadonlyMap<number, number> {
    const known = this.#searches.get(node);
    if (known && known.range >= range) return known.hops;
    const hops = new Map([[node, 0]]);
    for (const [reached, count] of hops) {
      if (count + 1 > range) break;
      for (const next of this.#links[reached] ?? []) if (!hops.has(next)) hops.set(next, count + 1);
    }

    this.#searches.set(node, { range, hops });
    return hops;
  }

  /** Whether two points within `radius` of each other are also in sight. */
  shareRoom(a: Point, b: Point): boolean {
    return this.#walks?.shareRoom(a, b) ?? true;
  }

  /** Whether an agent may move to, claim or write `goal` in one step. */
  reaches(from: Point, goal: Point): boolean {
    const { speed } = this;
    if (samePoint(from, goal)) return true;
    if (this.space.kind === 'plane') return this.between(from, goal) <= speed + this.tolerance;
    if (this.space.kind === 'network') {
      return goal.y === 0 && (this.hopsFrom(from.x, speed).get(goal.x) ?? Infinity) <= speed;
    }
    if (!Number.isInteger(goal.x) || !Number.isInteger(goal.y)) return false;
    return (this.#walks?.to(from, goal, speed) ?? this.between(from, goal)) <= speed;
  }

  /**
   * The fewest steps in which an agent `distance` away could come into the viewer's sight.
   * Any answer above `limit` stands for "too many".
   */
  stepsIntoSight(from: Point, viewer: Point, distance: number, limit: number): number {
    const straight = Math.max(0, distance + this.tolerance - this.radius);
    if (straight > limit * this.speed) return Infinity;
    const length = this.#walks?.intoSight(from, viewer, limit * this.speed) ?? straight;
    return length === 0 ? 0 : Math.ceil(length / this.speed);
  }
}
