import { LRUCache } from 'lru-cache';
import { Destination, OpenGround } from '../space/openGround.js';
import type { Point } from '../space/space.js';
import type { TileMap } from '../space/tileMap.js';
import { MAX_WALK, WalkField } from './walkField.js';

const CACHED_FIELDS = 4096;
const CACHED_BYTES = 96 * 2 ** 20;
const CACHED_CONTACTS = 20_000;

/** On a map with more tiles than this, only short walks are searched, so that fields stay small. */
const SMALL_MAP_TILES = 20_000;
const SHORT_WALK = 20;

/**
 * How soon an agent, walking round walls, can come into contact with a step taken elsewhere. Three
 * lower bounds are tried, the cheapest first: a walk with no walls, one over the open ground, and a
 * search, which is exact as far as it goes.
 */
export class WalkingBounds {
  readonly #fields = new LRUCache<number, WalkField>({
    max: CACHED_FIELDS,
    maxSize: CACHED_BYTES,
    sizeCalculation: (field) => field.memory.byteLength,
    dispose: (field) => (this.#spare = field.memory),
  });
  /** The memory of the field that was last dropped. Making new memory for each would cost full collections. */
  #spare: ArrayBuffer | undefined;
  readonly #contacts = new LRUCache<number, Destination>({ max: CACHED_CONTACTS });
  readonly #ground: OpenGround;
  readonly #longestWalk: number;

  constructor(
    private readonly tiles: TileMap,
    private readonly radius: number,
    private readonly speed: number,
  ) {
    this.#ground = new OpenGround(tiles);
    this.#longestWalk = tiles.walls.length <= SMALL_MAP_TILES ? MAX_WALK : SHORT_WALK;
  }

  /**
   * A lower bound on the steps that an agent at `from` takes before its next one touches `to`'s.
   * Any number above `limit` may stand for a greater one.
   */
  steps(from: Point, to: Point, limit: number): number {
    if (!this.tiles.sameCopy(from, to)) return Infinity;
    const longest = (limit + 1) * this.speed;
    let walk = this.#openWalk(from, to);
    if (walk > longest) return this.#stepsFor(walk);
    const start = this.tiles.tileAt(from);
    const end = this.tiles.tileAt(to);
    walk = Math.max(walk, this.#ground.leastWalk(start, this.#contactsOf(end)));
    if (walk > Math.min(longest, this.#longestWalk)) return this.#stepsFor(walk);
    return this.#stepsFor(Math.max(walk, this.#fieldOf(end).walkFrom(start, longest)));
  }

  #stepsFor(walk: number): number {
    return Math.max(0, Math.ceil(walk / this.speed) - 1);
  }

  #openWalk(from: Point, to: Point): number {
    const contact = this.radius + this.speed;
    const across = Math.max(0, Math.abs(from.x - to.x) - contact);
    const down = Math.max(0, Math.abs(from.y - to.y) - contact);
    return this.tiles.directions.length > 4 ? Math.max(across, down) : across + down;
  }

  /** Visits the tiles in contact with a step, each with the walk that it counts as, shortest first. */
  #forContacts(tile: number, visit: (contact: number, walk: number) => void): void {
    const { tiles, radius, speed } = this;
    const reach = tiles.walks(tile, speed);
    // In contact: one who can move to, or claim, what the agent sees or can claim itself...
    tiles.forTilesInSight(tile, radius, (seen) => visit(seen, 0));
    for (const target of reach) visit(target, 0);
    // ...and one who already sees where the agent can move or write.
    for (const target of reach)
      tiles.forTilesInSight(target, radius, (seen) => visit(seen, speed), tile);
  }

  #contactsOf(tile: number): Destination {
    const known = this.#contacts.get(tile);
    if (known) return known;
    const contacts = new Destination();
    this.#forContacts(tile, (contact, walk) => this.#ground.include(contacts, contact, walk));
    this.#contacts.set(tile, contacts);
    return contacts;
  }

  #fieldOf(tile: number): WalkField {
    const known = this.#fields.get(tile);
    if (known) return known;
    const { tiles, radius, speed } = this;
    const field = new WalkField(tiles, tile, this.#longestWalk, radius + 2 * speed, this.#spare);
    this.#spare = undefined;
    this.#forContacts(tile, (contact, walk) => {
      while (field.depth < Math.min(walk, this.#longestWalk)) field.grow();
      field.mark(contact);
    });
    this.#fields.set(tile, field);
    return field;
  }
}
