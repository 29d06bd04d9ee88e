import TinyQueue from 'tinyqueue';

/** A call's position in the queue. The fields count in this order, and lower wins. */
export interface Rank {
  readonly tier: number;
  readonly step: number;
  readonly askedMs: number;
  /** The agent on a virtual clock, where the real order of an instant's events must not count. */
  readonly tie: number;
  readonly order: number;
}

export interface QueueEntry<T> {
  readonly rank: Rank;
  /** Absent once the item has left the queue. */
  item: T | undefined;
}

const byRank = ({ rank: a }: QueueEntry<unknown>, { rank: b }: QueueEntry<unknown>): number =>
  a.tier - b.tier || a.step - b.step || a.askedMs - b.askedMs || a.tie - b.tie || a.order - b.order;

/** A priority queue from which any item can be removed. */
export class PriorityQueue<T> {
  #heap = new TinyQueue<QueueEntry<T>>([], byRank);
  size = 0;

  push(item: T, rank: Rank): QueueEntry<T> {
    const entry = { rank, item };
    this.#heap.push(entry);
    this.size++;
    return entry;
  }

  remove(entry: QueueEntry<T> | undefined): void {
    if (entry?.item === undefined) return;
    entry.item = undefined;
    this.size--;
    // Removed entries far from the head would otherwise stay for as long as the queue is busy.
    if (this.#heap.length > 2 * this.size + 1024) {
      const live = this.#heap.data.filter(({ item }) => item !== undefined);
      this.#heap = new TinyQueue(live, byRank);
    }
  }

  peek(): T | undefined {
    while (this.#heap.length > 0 && this.#heap.peek()!.item === undefined) this.#heap.pop();
    return this.#heap.peek()?.item;
  }

  pop(): T | undefined {
    const item = this.peek();
    this.remove(this.#heap.pop());
    return item;
  }
}
