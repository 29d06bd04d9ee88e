import { InputError } from '../../../domain/errors.js';
import type { Space } from '../../../domain/space/space.js';
import { readText } from '../text.js';
import { parseEdgeList } from './edgeList.js';
import { parseGraphml } from './graphml.js';

export interface NetworkFile {
  readonly space: Extract<Space, { kind: 'network' }>;
  /** By node, for every node. Only GraphML gives any. */
  readonly attributes: Record<string, Record<string, string>>;
}

/** Reads an undirected graph from an edge list or from GraphML. */
export async function readNetwork(path: string): Promise<NetworkFile> {
  const text = await readText(path);
  const graph = /^\s*</.test(text) ? parseGraphml(path, text) : parseEdgeList(path, text);
  const nodes = [...graph.nodes.keys()];
  if (nodes.length === 0) {
    throw new InputError(`${path} has no node. List an edge on each line, as in "Ada,Ben".`);
  }
  return {
    space: { kind: 'network', nodes, edges: graph.edges },
    attributes: Object.fromEntries(nodes.map((node) => [node, graph.attributes.get(node) ?? {}])),
  };
}
