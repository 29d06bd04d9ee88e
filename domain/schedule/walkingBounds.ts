import { LRUCache } from 'lru-cache';
import type { Point } from '../space/space.js';
import type { TileMap } from '../space/tileMap.js';
import { MAX_WALK, WalkField } from './walkField.js';

const CACHED_BYTES = 96 * 2 ** 20;

/** On a map with more tiles than this, only short walks are measured, so that fields stay small. */
const SMALL_MAP_TILES = 20_000;

/** How soon an agent, walking round walls, can come into contact with a step taken elsewhere. */
export class WalkingBounds {
  readonly #fields = new LRUCache<number, WalkField>({
    maxSize: CACHED_BYTES,
    sizeCalculation: (field) => field.memory.byteLength,
    dispose: (field) => (this.#spare = field.memory),
  });
  /** The memory of the field that was last dropped. Making new memory for each would cost full collections. */
  #spare: ArrayBuffer | undefined;
  readonly #longestWalk: number;

  constructor(
    private readonly tiles: TileMap,
    private readonly radius: number,
    private readonly speed: number,
  ) {
    this.#longestWalk = tiles.walls.length <= SMALL_MAP_TILES ? MAX_WALK : 60;
  }

  /**
   * A lower bound on the steps that an agent at `from` takes before its next one touches `to`'s.
   * Any number above `limit` may stand for a greater one.
   */
  steps(from: Point, to: Point, limit: number): number {
    if (!this.tiles.sameCopy(from, to)) return Infinity;
    const straight = this.#stepsFor(this.#openWalk(from, to));
    if (straight > limit) return straight;
    const walk = this.#fieldOf(this.tiles.tileAt(to)).walkFrom(
      this.tiles.tileAt(from),
      (limit + 1) * this.speed,
    );
    return this.#stepsFor(walk);
  }

  #stepsFor(walk: number): number {
    return Math.max(0, Math.ceil(walk / this.speed) - 1);
  }

  /** What a field would give at the least, were there no walls. It spares most of them. */
  #openWalk(from: Point, to: Point): number {
    const contact = this.radius + this.speed;
    const across = Math.max(0, Math.abs(from.x - to.x) - contact);
    const down = Math.max(0, Math.abs(from.y - to.y) - contact);
    const walk = this.tiles.directions.length > 4 ? Math.max(across, down) : across + down;
    return Math.min(walk, this.#longestWalk + 1);
  }

  #fieldOf(tile: number): WalkField {
    const known = this.#fields.get(tile);
    if (known) return known;
    const { tiles, radius, speed } = this;
    const field = new WalkField(tiles, tile, this.#longestWalk, radius + 2 * speed, this.#spare);
    this.#spare = undefined;
    const reach = tiles.walks(tile, speed);
    // In contact: one who can move to, or claim, what the agent sees or can claim itself...
    tiles.forTilesInSight(tile, radius, field.mark);
    reach.forEach(field.mark);
    while (field.depth < Math.min(speed, this.#longestWalk)) field.grow();
    // ...and one who already sees where the agent can move or write.
    for (const target of reach) tiles.forTilesInSight(target, radius, field.mark);

    this.#fields.set(tile, field);
    return field;
  }
}
