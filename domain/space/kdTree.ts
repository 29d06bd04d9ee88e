import type { Point } from './space.js';
import type { Indexed, SpatialIndex } from './spatialIndex.js';

const LEAF_SIZE = 12;

/** A leaf holds items. A branch sends those below `split` to `low`, and the rest to `high`. */
class Region<Item> {
  lowestStep = Infinity;
  items: Item[] = [];
  /** Each item's x and y in turn, so that a search touches only the items that are near. */
  coordinates: number[] = [];
  capacity = LEAF_SIZE;
  alongX = true;
  split = 0;
  low: Region<Item> | undefined = undefined;
  high: Region<Item> | undefined = undefined;

  constructor(readonly parent: Region<Item> | undefined) {}
}

/**
 * A k-d tree in which each region knows its lowest step. A blocker can be hundreds of steps behind
 * and as many tiles away, and the search passes over every region that is not behind enough.
 */
export class KdTree<Item extends Indexed> implements SpatialIndex<Item> {
  readonly #root = new Region<Item>(undefined);
  readonly #leaves = new Map<Item, Region<Item>>();

  add(item: Item): void {
    const leaf = this.#leafAt(item.at);
    this.#put(item, leaf);
    for (let region: Region<Item> | undefined = leaf; region && region.lowestStep > item.step;) {
      region.lowestStep = item.step;
      region = region.parent;
    }
  }

  remove(item: Item): void {
    const leaf = this.#leaves.get(item)!;
    const index = leaf.items.indexOf(item);
    leaf.items.splice(index, 1);
    leaf.coordinates.splice(2 * index, 2);
    this.#leaves.delete(item);
    refresh(leaf);
  }

  update(item: Item): void {
    const leaf = this.#leafAt(item.at);
    const isFull = leaf.items.length > leaf.capacity;
    const index = isFull ? -1 : leaf.items.indexOf(item);
    if (index < 0) {
      this.remove(item);
      if (isFull) this.#divide(leaf);
      return this.add(item);
    }
    leaf.coordinates[2 * index] = item.at.x;
    leaf.coordinates[2 * index + 1] = item.at.y;
    refresh(leaf);
  }

  find(
    at: Point,
    range: (step: number) => number,
    accept: (item: Item) => boolean,
  ): Item | undefined {
    return this.#search(this.#root, 0, at, range, accept);
  }

  /** `gap` is a lower bound on the Chebyshev, and so the Euclidean, distance to the region. */
  #search(
    region: Region<Item>,
    gap: number,
    at: Point,
    range: (step: number) => number,
    accept: (item: Item) => boolean,
  ): Item | undefined {
    if (region.lowestStep === Infinity) return undefined;
    const reach = range(region.lowestStep);
    if (gap > reach) return undefined;
    if (region.items.length > region.capacity) this.#divide(region);
    if (!region.low) return searchLeaf(region, at, reach, accept);
    const offset = (region.alongX ? at.x : at.y) - region.split;
    const near = offset < 0 ? region.low : region.high!;
    const far = offset < 0 ? region.high! : region.low;
    return (
      this.#search(near, gap, at, range, accept) ??
      this.#search(far, Math.max(gap, Math.abs(offset)), at, range, accept)
    );
  }

  #put(item: Item, leaf: Region<Item>): void {
    leaf.items.push(item);
    leaf.coordinates.push(item.at.x, item.at.y);
    this.#leaves.set(item, leaf);
  }

  #leafAt(at: Point): Region<Item> {
    let region = this.#root;
    while (region.low) {
      region = (region.alongX ? at.x : at.y) < region.split ? region.low : region.high!;
    }
    return region;
  }

  /** Leaves are divided when used rather than when filled, so a bulk load gives a balanced tree. */
  #divide(leaf: Region<Item>): void {
    const xs = Float64Array.from(leaf.items, (item) => item.at.x).sort();
    const ys = Float64Array.from(leaf.items, (item) => item.at.y).sort();
    leaf.alongX = xs.at(-1)! - xs[0]! >= ys.at(-1)! - ys[0]!;
    const values = leaf.alongX ? xs : ys;
    const split = values.subarray(values.length >> 1).find((value) => value > values[0]!);
    if (split === undefined) {
      leaf.capacity = 2 * leaf.items.length;
      return;
    }
    const { items } = leaf;
    const [low, high] = [new Region(leaf), new Region(leaf)];
    Object.assign(leaf, { items: [], coordinates: [], split, low, high });
    for (const item of items) {
      const child = (leaf.alongX ? item.at.x : item.at.y) < split ? low : high;
      this.#put(item, child);
      child.lowestStep = Math.min(child.lowestStep, item.step);
    }
    for (const child of [low, high]) {
      if (child.items.length > child.capacity) this.#divide(child);
    }
  }
}

function searchLeaf<Item>(
  { items, coordinates }: Region<Item>,
  { x, y }: Point,
  reach: number,
  accept: (item: Item) => boolean,
): Item | undefined {
  for (let index = 0; index < items.length; index++) {
    const isNear =
      Math.abs(coordinates[2 * index]! - x) <= reach &&
      Math.abs(coordinates[2 * index + 1]! - y) <= reach;
    if (isNear && accept(items[index]!)) return items[index];
  }
  return undefined;
}

function refresh<Item extends Indexed>(leaf: Region<Item>): void {
  let lowest = Infinity;
  for (const item of leaf.items) if (item.step < lowest) lowest = item.step;
  for (let region: Region<Item> | undefined = leaf; region && region.lowestStep !== lowest;) {
    region.lowestStep = lowest;
    region = region.parent;
    if (region) lowest = Math.min(region.low!.lowestStep, region.high!.lowestStep);
  }
}
