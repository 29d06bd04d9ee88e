import type { Point } from '../../../domain/space/space.js';
import type { Distances } from './distances.js';

type Visit<Item> = (item: Item, distance: number) => void;

const ROWS = 2 ** 15;

/** Finds what lies near a point, from square cells, or in a network from the nodes. */
export class CellIndex<Item extends { at: Point }> {
  readonly #cells = new Map<number, Item[]>();
  readonly #side: number;
  #topRow = Infinity;
  #bottomRow = -Infinity;

  /** Searches are quickest where `side` is near their usual range. */
  constructor(
    private readonly distances: Distances,
    side: number,
  ) {
    this.#side = side || 1;
  }

  add(item: Item): void {
    const key = this.#key(item.at);
    const cell = this.#cells.get(key);
    if (cell) cell.push(item);
    else this.#cells.set(key, [item]);
    const row = Math.floor(item.at.y / this.#side);
    this.#topRow = Math.min(this.#topRow, row);
    this.#bottomRow = Math.max(this.#bottomRow, row);
  }

  remove(item: Item): void {
    const key = this.#key(item.at);
    const cell = this.#cells.get(key) ?? [];
    if (!cell.includes(item)) return;
    cell.splice(cell.indexOf(item), 1);
    if (cell.length === 0) this.#cells.delete(key);
  }

  move(item: Item, to: Point): void {
    const changesCell = this.#key(item.at) !== this.#key(to);
    if (changesCell) this.remove(item);
    item.at = to;
    if (changesCell) this.add(item);
  }

  /** Sight is mutual, so these are also the items that see `at`. */
  inSight(at: Point, visit: (item: Item) => void): void {
    this.within(at, this.distances.radius, (item) => {
      if (this.distances.shareRoom(at, item.at)) visit(item);
    });
  }

  within(at: Point, range: number, visit: Visit<Item>): void {
    if (this.#cells.size === 0) return;
    if (this.distances.space.kind === 'network') return this.#withinHops(at, range, visit);
    const reach = range + this.distances.tolerance;
    const left = Math.floor((at.x - reach) / this.#side);
    const right = Math.floor((at.x + reach) / this.#side);
    const top = Math.max(this.#topRow, Math.floor((at.y - reach) / this.#side));
    const bottom = Math.min(this.#bottomRow, Math.floor((at.y + reach) / this.#side));
    if ((right - left + 1) * (bottom - top + 1) > this.#cells.size || bottom - top >= ROWS) {
      for (const cell of this.#cells.values()) this.#scan(cell, at, range, visit);
      return;
    }
    for (let column = left; column <= right; column++) {
      for (let row = top; row <= bottom; row++) {
        const cell = this.#cells.get(column * ROWS + row);
        if (cell) this.#scan(cell, at, range, visit);
      }
    }
  }

  #scan(cell: readonly Item[], at: Point, range: number, visit: Visit<Item>): void {
    for (const item of cell) {
      const distance = this.distances.between(at, item.at);
      if (distance <= range) visit(item, distance);
    }
  }

  #withinHops(at: Point, range: number, visit: Visit<Item>): void {
    for (const [node, hops] of this.distances.hopsFrom(at.x, range)) {
      if (hops > range) return;
      for (const item of this.#cells.get(node) ?? []) visit(item, hops);
    }
  }

  #key({ x, y }: Point): number {
    if (this.distances.space.kind === 'network') return x;
    return Math.floor(x / this.#side) * ROWS + Math.floor(y / this.#side);
  }
}
