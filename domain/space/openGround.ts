import type { TileMap } from './tileMap.js';

/* The length of a walk with no walls is the greatest progress that it makes along one of these. */
const HEADINGS_ALONG_ROWS = [
  [1, 1],
  [1, -1],
  [-1, 1],
  [-1, -1],
] as const;
const HEADINGS_WITH_DIAGONALS = [
  [1, 0],
  [0, 1],
  [0, -1],
  [-1, 0],
] as const;
const HEADINGS = 4;

/** A detour is held in a byte. A longer one counts as this, which keeps every bound true. */
const LONGEST_DETOUR = 255;

/** Some tiles, of which a walk must reach any one. */
export class Destination {
  readonly enclosures: number[] = [];
  /** By heading, the least that reaching a tile from the open ground adds to a walk. */
  readonly arrivals: number[] = new Array<number>(HEADINGS).fill(Infinity);
}

/**
 * A lower bound on long walks that needs no search for each. The *open ground* is the map's largest
 * room, and an *enclosure* is a connected part of the rest, such as a house. A walk that does not
 * stay in one enclosure must get out to the open ground, cross it, and get in again. The bound
 * measures the way out and the way in round the walls, and the crossing as if it had none.
 */
export class OpenGround {
  readonly #room: number;
  readonly #headings: readonly (readonly [number, number])[];
  /** By tile, a number for its enclosure. It is 0 on the open ground, and until it is needed. */
  readonly #enclosures: Int32Array;
  /** By tile and heading: the steps that a walk loses, on that heading, to reach the open ground. */
  readonly #detours: Uint8Array;

  constructor(private readonly tiles: TileMap) {
    this.#room = largestRoom(tiles);
    this.#headings = tiles.directions.length > 4 ? HEADINGS_WITH_DIAGONALS : HEADINGS_ALONG_ROWS;
    this.#enclosures = new Int32Array(tiles.walls.length);
    this.#detours = new Uint8Array(tiles.walls.length * HEADINGS);
  }

  /** Adds a tile to a destination. A walk that ends there counts as `extra` tiles longer. */
  include({ enclosures, arrivals }: Destination, tile: number, extra: number): void {
    if (this.tiles.walls[tile]) return;
    const enclosure = this.#enclosureOf(tile);
    if (enclosure !== 0 && !enclosures.includes(enclosure)) enclosures.push(enclosure);
    for (let heading = 0; heading < HEADINGS; heading++) {
      // The headings are listed so that this one is the opposite.
      const arrival = extra + this.#departure(tile, HEADINGS - 1 - heading);
      if (arrival < arrivals[heading]!) arrivals[heading] = arrival;
    }
  }

  /** No walk from the tile to the destination is shorter. */
  leastWalk(tile: number, { enclosures, arrivals }: Destination): number {
    if (this.tiles.walls[tile] || enclosures.includes(this.#enclosureOf(tile))) return 0;
    let least = 0;
    for (let heading = 0; heading < HEADINGS; heading++)
      least = Math.max(least, this.#departure(tile, heading) + arrivals[heading]!);
    return least;
  }

  /** What leaving a tile adds to a walk on a heading: its detour, less the progress that it has. */
  #departure(tile: number, heading: number): number {
    return this.#detours[tile * HEADINGS + heading]! - this.#progressAt(tile, heading);
  }

  #progressAt(tile: number, heading: number): number {
    const y = Math.floor(tile / this.tiles.width);
    const along = this.#headings[heading]!;
    return along[0] * (tile - y * this.tiles.width) + along[1] * y;
  }

  #enclosureOf(tile: number): number {
    if (this.#enclosures[tile] === 0 && this.tiles.rooms[tile] !== this.#room) this.#measure(tile);
    return this.#enclosures[tile]!;
  }

  /** Numbers the enclosure that holds a tile, and finds its detours by a search inwards from its exits. */
  #measure(first: number): void {
    const { tiles } = this;
    const enclosure = first + 1;
    const inside = [first];
    const exits: number[] = [];
    this.#enclosures[first] = enclosure;
    for (const tile of inside) {
      this.#detours.fill(LONGEST_DETOUR, tile * HEADINGS, (tile + 1) * HEADINGS);
      tiles.forNeighbours(tile, (next) => {
        if (tiles.walls[next] || this.#enclosures[next] === enclosure) return;
        if (tiles.rooms[next] === this.#room) return void exits.push(next);
        this.#enclosures[next] = enclosure;
        inside.push(next);
      });
    }
    for (let heading = 0; heading < HEADINGS; heading++) {
      const improved = [...exits];
      for (const tile of improved) {
        const departure = this.#departure(tile, heading) + 1;
        tiles.forNeighbours(tile, (next) => {
          if (this.#enclosures[next] !== enclosure) return;
          if (this.#departure(next, heading) <= departure) return;
          this.#detours[next * HEADINGS + heading] = departure + this.#progressAt(next, heading);
          improved.push(next);
        });
      }
    }
  }
}

function largestRoom({ rooms, walls }: TileMap): number {
  const sizes = new Map<number, number>();
  rooms.forEach((room, tile) => sizes.set(room, (sizes.get(room) ?? 0) + (walls[tile] ? 0 : 1)));
  return [...sizes].reduce((largest, room) => (room[1] > largest[1] ? room : largest))[0];
}
