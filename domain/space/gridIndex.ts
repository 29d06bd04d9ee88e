import type { Point } from './space.js';
import type { Indexed, SpatialIndex } from './spatialIndex.js';

/** Cells repeat after so many along each axis, which keeps their keys small integers. */
const WRAP = 0x7fff;

/**
 * Items in square cells, for searches whose range is about a cell and does not depend on the step.
 * Moving an item costs the same however many there are.
 */
export class GridIndex<Item extends Indexed> implements SpatialIndex<Item> {
  readonly #cells = new Map<number, Item[]>();
  readonly #keys = new Map<Item, number>();

  constructor(private readonly cellSize: number) {}

  add(item: Item): void {
    this.#put(item, this.#keyAt(item.at));
  }

  remove(item: Item): void {
    this.#takeOut(item, this.#keys.get(item)!);
    this.#keys.delete(item);
  }

  update(item: Item): void {
    const before = this.#keys.get(item)!;
    const key = this.#keyAt(item.at);
    if (key === before) return;
    this.#takeOut(item, before);
    this.#put(item, key);
  }

  find(
    { x, y }: Point,
    range: (step: number) => number,
    accept: (item: Item) => boolean,
  ): Item | undefined {
    // A little more than asked, since real coordinates round.
    const reach = range(-Infinity) * (1 + 1e-9);
    const left = this.#cellOf(x - reach);
    const top = this.#cellOf(y - reach);
    const columns = Math.min(WRAP, this.#cellOf(x + reach) - left);
    const rows = Math.min(WRAP, this.#cellOf(y + reach) - top);
    for (let column = 0; column <= columns; column++) {
      for (let row = 0; row <= rows; row++) {
        const found = this.#cells
          .get(keyOf((left & WRAP) + column, (top & WRAP) + row))
          ?.find(accept);
        if (found) return found;
      }
    }
    return undefined;
  }

  #cellOf(coordinate: number): number {
    return Math.floor(coordinate / this.cellSize);
  }

  #keyAt({ x, y }: Point): number {
    return keyOf(this.#cellOf(x), this.#cellOf(y));
  }

  #put(item: Item, key: number): void {
    const items = this.#cells.get(key);
    if (items) items.push(item);
    else this.#cells.set(key, [item]);
    this.#keys.set(item, key);
  }

  #takeOut(item: Item, key: number): void {
    const items = this.#cells.get(key)!;
    const last = items.pop()!;
    if (last !== item) items[items.indexOf(item)] = last;
    if (items.length === 0) this.#cells.delete(key);
  }
}

const keyOf = (column: number, row: number): number => ((column & WRAP) << 15) | (row & WRAP);
