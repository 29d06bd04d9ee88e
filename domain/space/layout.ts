import { square } from '../math/geometry.js';
import { GridIndex } from './gridIndex.js';
import { KdTree } from './kdTree.js';
import { HopDistances, NetworkIndex } from './network.js';
import type { Geometry, Point, Space } from './space.js';
import type { Indexed, SpatialIndex } from './spatialIndex.js';
import { TileMap } from './tileMap.js';

/** Sums of real numbers round, so on a plane a bound on distance gets this much room. */
const ROUNDING = 1e-9;

const chebyshev = (a: Point, b: Point): number =>
  Math.max(Math.abs(a.x - b.x), Math.abs(a.y - b.y));

const euclidean = (a: Point, b: Point): number => Math.sqrt(square(a.x - b.x) + square(a.y - b.y));

/** A geometry made ready for use. Perception, locality and scheduling all measure with it. */
export class Layout {
  readonly radius: number;
  readonly speed: number;
  readonly tiles: TileMap | undefined;
  /** Beyond `limit`, it may answer `Infinity`. */
  readonly distance: (a: Point, b: Point, limit: number) => number;
  /** By how much a move may seem to exceed `speed`. */
  readonly tolerance: number;
  readonly space: Space;
  readonly #network: HopDistances | undefined;

  constructor({ space, radius, speed }: Geometry) {
    this.radius = radius;
    this.speed = speed;
    this.space = space;
    this.tiles = space.kind === 'grid' && space.terrain ? new TileMap(space.terrain) : undefined;
    this.tolerance = space.kind === 'plane' && speed > 0 ? ROUNDING : 0;
    const network = (this.#network =
      space.kind === 'network' ? new HopDistances(space) : undefined);
    if (network) this.distance = (a, b, limit) => network.distance(a.x, b.x, limit);
    else this.distance = space.kind === 'grid' ? chebyshev : euclidean;
  }

  contains(at: Point): boolean {
    const { space } = this;
    if (space.kind === 'none') return false;
    if (space.kind === 'plane') return Number.isFinite(at.x) && Number.isFinite(at.y);
    if (!Number.isSafeInteger(at.x) || !Number.isSafeInteger(at.y)) return false;
    if (space.kind === 'network') return at.y === 0 && at.x >= 0 && at.x < space.nodes.length;
    return this.tiles?.contains(at) ?? true;
  }

  /** Sight is mutual. */
  sees(viewer: Point, at: Point): boolean {
    if (this.distance(at, viewer, this.radius) > this.radius) return false;
    return this.tiles?.sameRoom(viewer, at) ?? true;
  }

  withinSpeed(from: Point, to: Point): boolean {
    return this.distance(to, from, this.speed) <= this.speed + this.tolerance;
  }

  canWalk(from: Point, to: Point): boolean {
    const { tiles } = this;
    if (!tiles) return true;
    return tiles.sameCopy(from, to) && tiles.leadsTo(from, to, this.speed);
  }

  /** For searches within `radius`, or a move more, that take no notice of steps. */
  createSightIndex<Item extends Indexed>(): SpatialIndex<Item> {
    if (this.#network) return new NetworkIndex(this.#network);
    return new GridIndex(2 * (this.radius + this.speed) || 1);
  }

  createIndex<Item extends Indexed>(): SpatialIndex<Item> {
    return this.#network ? new NetworkIndex(this.#network) : new KdTree();
  }
}
