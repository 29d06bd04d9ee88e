import { InputError } from '../../../domain/errors.js';
import { MAX_AGENTS, MAX_TABLE_CELLS } from '../limits.js';
import { didYouMean, matchName } from '../names.js';
import { isFirstRevision } from '../reading.js';
import { isNumber } from './cells.js';
import { overLimit, type GraphBuilder, type TieDetails } from './graphBuilder.js';

type Attributes = Record<string, string>;

/**
 * Collects the graph of a format that declares its nodes by id, perhaps after the edges that join them.
 * Edges are held as lists of numbers, which take a third of the memory of objects.
 */
export class DeclaredGraph {
  readonly #nodes = new Map<string, Attributes>();
  readonly #numbers = new Map<string, number>();
  /** The place of the first edge that names an id which is not declared yet. */
  readonly #undeclared = new Map<string, string>();
  readonly #groups = new Set<string>();
  readonly #ends: number[] = [];
  /** NaN where an edge has none. */
  readonly #weights: number[] = [];
  readonly #directed: (boolean | undefined)[] = [];

  /** Returns the node's attributes, for the caller to fill. */
  addNode(id: string, where: string): Attributes {
    if (this.#nodes.has(id))
      throw new InputError(`${where}: the node "${id}" is given twice. Remove one.`);
    this.#numberOf(id, where);
    this.#undeclared.delete(id);
    const attributes = {};
    this.#nodes.set(id, attributes);
    return attributes;
  }

  /** Marks a node as a box that is drawn round others. It is left out unless it has a tie. */
  markGroup(id: string): void {
    this.#groups.add(id);
  }

  addEdge(source: string, target: string, { weight, directed }: TieDetails, where: string): void {
    for (const id of [source, target]) {
      if (!this.#numbers.has(id)) this.#undeclared.set(id, where);
      this.#ends.push(this.#numberOf(id, where));
    }
    if (this.#ends.length > MAX_TABLE_CELLS) throw overLimit(where, 'edges', MAX_TABLE_CELLS / 2);
    this.#weights.push(weight ?? NaN);
    this.#directed.push(directed);
  }

  /**
   * Nodes go by the first of the attributes `nameKeys` that tells all of them apart, or else by their
   * ids. With `keepWordIds`, only ids such as `7` or `n7` are replaced. A replaced id stays an attribute.
   */
  build(
    graph: GraphBuilder,
    path: string,
    options: { nameKeys: readonly string[]; keepWordIds?: boolean; directed?: boolean },
  ): void {
    for (const [id, where] of this.#undeclared) {
      throw new InputError(
        `${where}: the edge joins "${id}", which is no node.${didYouMean(id, this.#nodes.keys()) || ' Add the node, or remove the edge.'}`,
      );
    }
    if (!isFirstRevision()) this.#dropGroups(graph);
    // yEd numbers a node in a group as `n0::n1`.
    const numbered = isFirstRevision() ? /^n?\d+$/ : /^n?\d+(::n\d+)*$/;
    const keepsIds =
      options.keepWordIds && [...this.#nodes.keys()].some((id) => !numbered.test(id));
    const nameKey = keepsIds ? undefined : this.#findNameKey(options.nameKeys, graph);
    const nodeAt: number[] = new Array<number>(this.#numbers.size);
    for (const [id, attributes] of this.#nodes) {
      const name = nameKey === undefined ? id : attributes[nameKey]!;
      if (name !== id) attributes.id ??= id;
      nodeAt[this.#numbers.get(id)!] = graph.addNode(name, path);
      graph.attributes.set(name, attributes);
    }
    this.#nodes.clear();
    this.#numbers.clear();
    this.#weights.forEach((weight, at) => {
      const [from, to] = [nodeAt[this.#ends[2 * at]!]!, nodeAt[this.#ends[2 * at + 1]!]!];
      const directed = this.#directed[at] ?? options.directed;
      graph.addEdge(
        from,
        to,
        { weight: Number.isNaN(weight) ? undefined : weight, directed },
        path,
      );
    });
  }

  #dropGroups(graph: GraphBuilder): void {
    if (this.#groups.size === 0) return;
    const tied = new Set(this.#ends);
    const untied = [...this.#groups].filter((id) => !tied.has(this.#numbers.get(id)!));
    for (const id of untied) this.#nodes.delete(id);
    if (untied.length > 0) graph.remarks.push(`Groups, which are no nodes: ${untied.length}.`);
  }

  #findNameKey(candidates: readonly string[], graph: GraphBuilder): string | undefined {
    const all = [...this.#nodes.values()];
    let numbered: string | undefined;
    for (const candidate of candidates) {
      const key = matchName(candidate, Object.keys(all[0] ?? {}));
      if (key === undefined) continue;
      const names = all.map((attributes) => attributes[key]);
      if (names.includes(undefined) || new Set(names).size < names.length) {
        graph.remarks.push(`Nodes do not go by their "${key}", which some lack or share.`);
      } else if (names.every(isNumber)) numbered ??= key;
      else return key;
    }
    return numbered;
  }

  #numberOf(id: string, where: string): number {
    if (!this.#numbers.has(id)) this.#numbers.set(id, this.#numbers.size);
    if (this.#numbers.size > MAX_AGENTS) throw overLimit(where, 'nodes', MAX_AGENTS);
    return this.#numbers.get(id)!;
  }
}

/** Sets an attribute of any name, `__proto__` too. An empty value is left out. */
export function setAttribute(attributes: Attributes, key: string, value: string): void {
  const text = value.trim().normalize('NFC');
  if (text === '') return;
  const property = { value: text, enumerable: true, writable: true, configurable: true };
  Object.defineProperty(attributes, key, property);
}
