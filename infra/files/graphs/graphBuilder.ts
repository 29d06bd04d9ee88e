import { InputError } from '../../../domain/errors.js';
import { MAX_AGENTS } from '../limits.js';

/** An undirected graph as it is read. Nodes are numbered in the order in which they are added. */
export class GraphBuilder {
  readonly nodes = new Map<string, number>();
  readonly edges: [number, number][] = [];
  readonly attributes = new Map<string, Record<string, string>>();
  readonly #joined = new Set<number>();

  addNode(name: string, where: string): number {
    if (!this.nodes.has(name)) this.nodes.set(name, this.nodes.size);
    if (this.nodes.size > MAX_AGENTS) {
      throw new InputError(
        `${where}: the nodes are over the limit of ${MAX_AGENTS}. Take a part of the graph.`,
      );
    }
    return this.nodes.get(name)!;
  }

  /** A loop, or an edge that is given again in either direction, changes no distance. */
  addEdge(from: number, to: number): void {
    const pair = Math.min(from, to) * MAX_AGENTS + Math.max(from, to);
    if (from === to || this.#joined.has(pair)) return;
    this.#joined.add(pair);
    this.edges.push([from, to]);
  }
}
