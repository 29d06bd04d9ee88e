import { InputError } from '../../../domain/errors.js';
import { MAX_AGENTS } from '../limits.js';

export type Tie = readonly [from: number, to: number];

export interface TieDetails {
  readonly weight?: number | undefined;
  /** Left out where the file does not say. */
  readonly directed?: boolean | undefined;
}

/** A graph as it is read. Nodes are numbered in the order in which they are added. */
export class GraphBuilder {
  readonly nodes = new Map<string, number>();
  readonly attributes = new Map<string, Record<string, string>>();
  /** Each once, from and to as written. */
  readonly ties: Tie[] = [];
  /** By tie, where any tie has one. The others then weigh 1. */
  weights: number[] | undefined;
  /** Whether any tie has a direction. Undefined where the file does not say. */
  directed: boolean | undefined;
  /** How many rows or ties were not taken, by reason. */
  readonly passedOver = new Map<string, number>();
  /** Choices that the reader made, for the user to check. */
  readonly remarks: string[] = [];
  /** Signs that the file may mean another network. */
  readonly warnings: string[] = [];
  /** For a world in which ties have a direction, where the file's headings do not give one. */
  directionWarning: string | undefined;
  /**
   * A hash table of the ties' indexes plus 1, with 0 for a free slot. For two million ties a `Map` takes
   * 100 MB of the heap, and this none.
   */
  #slots = new Int32Array(64);
  readonly #undirected: number[] = [];

  constructor(private readonly maxTies = Infinity) {}

  addNode(name: string, where: string): number {
    if (!this.nodes.has(name)) this.nodes.set(name, this.nodes.size);
    if (this.nodes.size > MAX_AGENTS) throw overLimit(where, 'nodes', MAX_AGENTS);
    return this.nodes.get(name)!;
  }

  /** A weight of 0 means no tie. The weights of a tie that is given again add up. */
  addEdge(from: number, to: number, { weight, directed }: TieDetails = {}, where = ''): void {
    if (directed !== undefined) this.directed ||= directed;
    if (weight === 0) return this.passOver('with a weight of 0');
    if (from === to) return this.passOver('from a node to itself');
    if (weight !== undefined) this.weights ??= this.ties.map(() => 1);
    const earlier = this.#find(from, to) ?? (directed === false ? this.#find(to, from) : undefined);
    if (earlier !== undefined) {
      if (weight !== undefined) this.weights![earlier]! += weight;
      return this.passOver(weight === undefined ? 'repeated' : 'repeated, whose weight is added');
    }
    if (this.ties.length >= this.maxTies) throw overLimit(where, 'ties', this.maxTies);
    if (directed === false) this.#undirected.push(this.ties.length);
    this.#slots[this.#slotOf(from, to)] = this.ties.length + 1;
    this.ties.push([from, to]);
    if (2 * this.ties.length > this.#slots.length) {
      this.#slots = new Int32Array(2 * this.#slots.length);
      this.ties.forEach(([a, b], at) => (this.#slots[this.#slotOf(a, b)] = at + 1));
    }
    this.weights?.push(weight ?? 1);
  }

  passOver(reason: string): void {
    this.passedOver.set(reason, (this.passedOver.get(reason) ?? 0) + 1);
  }

  has(from: number, to: number): boolean {
    return this.#find(from, to) !== undefined;
  }

  /** Among ties with a direction, one without it goes both ways. Call it after the last tie. */
  completeUndirectedTies(where: string): void {
    if (!this.directed) return;
    for (const at of this.#undirected) {
      const [from, to] = this.ties[at]!;
      const details = { weight: this.weights?.[at], directed: true };
      if (!this.has(to, from)) this.addEdge(to, from, details, where);
    }
  }

  /** Each pair of tied nodes once, whichever way the ties go. */
  get edges(): Tie[] {
    return this.ties.filter(([from, to], at) => (this.#find(to, from) ?? Infinity) > at);
  }

  #find(from: number, to: number): number | undefined {
    const stored = this.#slots[this.#slotOf(from, to)]!;
    return stored === 0 ? undefined : stored - 1;
  }

  /** The slot that holds a tie, or else the free one that would. */
  #slotOf(from: number, to: number): number {
    const mask = this.#slots.length - 1;
    const mixed = Math.imul(Math.imul(from, 0x9e3779b1) ^ to, 0x85ebca6b);
    for (let slot = (mixed ^ (mixed >>> 15)) & mask; ; slot = (slot + 1) & mask) {
      const stored = this.#slots[slot]!;
      if (stored === 0) return slot;
      const [a, b] = this.ties[stored - 1]!;
      if (a === from && b === to) return slot;
    }
  }
}

export function overLimit(where: string, things: string, limit: number): InputError {
  return new InputError(
    `${where}: the ${things} are over the limit of ${limit}. Take a part of the graph.`,
  );
}
