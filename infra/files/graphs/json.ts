import { InputError } from '../../../domain/errors.js';
import { coerce } from '../documents/coerce.js';
import { parseJsonTree } from '../documents/jsonTree.js';
import { matchName } from '../names.js';
import { formatLocation } from '../text.js';
import { isMissing, nodeName, parseWeight } from './cells.js';
import { DeclaredGraph, setAttribute } from './declaredGraph.js';
import type { GraphBuilder, TieDetails } from './graphBuilder.js';

type JsonObject = Record<string, unknown>;

const isObject = (value: unknown): value is JsonObject =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** The value of the first of `keys` that an object has, in any letter case. */
function pick(value: unknown, ...keys: string[]): unknown {
  if (!isObject(value)) return undefined;
  const exact = keys.find((key) => Object.hasOwn(value, key));
  const key = exact ?? keys.map((one) => matchName(one, Object.keys(value))).find(Boolean);
  return key === undefined ? undefined : (value[key] ?? undefined);
}

const textOf = (value: unknown): string =>
  typeof value === 'string' ? value.trim() : value === null ? '' : (JSON.stringify(value) ?? '');

/** Cytoscape wraps a node or an edge in `data`, and Graphology wraps all but its ids in `attributes`. */
function unwrap(item: unknown): unknown {
  if (!isObject(item)) return item;
  const { data, attributes, ...rest } = item;
  if (isObject(data)) return data;
  return isObject(attributes) ? { ...attributes, ...rest } : item;
}

/** Reads node-link JSON and its relatives, and returns the format's name. */
export function parseJsonGraph(path: string, text: string, graph: GraphBuilder): string {
  const locate = (offset: number): string => formatLocation(path, text, offset);
  const file = coerce(parseJsonTree(text, locate), undefined, locate);
  const nested = [pick(file, 'elements'), pick(file, 'graph')].find((part) => pick(part, 'nodes'));
  const nodes = pick(nested ?? file, 'nodes', 'vertices');
  const links = Array.isArray(file) ? file : pick(nested ?? file, 'links', 'edges', 'ties');
  const said = pick(file, 'directed') ?? pick(nested, 'directed');
  const directed = typeof said === 'boolean' ? said : undefined;
  if (Array.isArray(nodes)) {
    readNodeLink(path, { nodes, links, adjacency: pick(file, 'adjacency'), directed }, graph);
    return 'node-link JSON';
  }
  const node = (name: string, where: string): number => graph.addNode(nodeName(name, where), where);
  if (Array.isArray(links)) {
    links.forEach((link, at) => {
      const where = `${path}, tie ${at + 1}`;
      const { source, target, details } = readLink(link, where);
      const from = node(source, where);
      if (isMissing(target)) graph.passOver('with no partner');
      else graph.addEdge(from, node(target, where), { directed, ...details }, where);
    });
    return 'edge list in JSON';
  }
  const entries = Object.entries(isObject(file) ? file : {});
  for (const [name] of entries) node(name, path);
  for (const [name, others] of entries) {
    const where = `${path}, node "${name}"`;
    for (const [other, weight] of neighboursOf(others, where))
      graph.addEdge(node(name, where), node(other, where), { weight }, where);
  }
  return 'adjacency list in JSON';
}

/** From `["Ben"]`, `{"Ben": 2}` or `{"Ben": {"weight": 2}}`. */
function neighboursOf(others: unknown, where: string): [string, number | undefined][] {
  if (Array.isArray(others) && !others.some(isObject))
    return others.map((other) => [textOf(other), undefined]);
  if (isObject(others) && Object.values(others).every((data) => typeof data !== 'string')) {
    return Object.entries(others).map(([other, data]) => [
      other,
      parseWeight(textOf(isObject(data) ? pick(data, 'weight') : data), where),
    ]);
  }
  throw new InputError(
    `${where} holds no list of neighbours. Write {"nodes": [{"id": "Ada"}, ...], "links": [{"source": "Ada", "target": "Ben"}, ...]}.`,
  );
}

function readLink(
  item: unknown,
  where: string,
): { source: string; target: string; details: TieDetails } {
  const link = unwrap(item);
  const [source, target, data] = Array.isArray(link)
    ? (link as unknown[])
    : [pick(link, 'source', 'from'), pick(link, 'target', 'to'), link];
  const lacksTarget =
    isObject(link) && !Object.keys(link).some((key) => /^(target|to)$/i.test(key));
  if (textOf(source) === '' || lacksTarget)
    throw new InputError(`${where} does not name its two nodes. Give "source" and "target".`);
  const weight = parseWeight(textOf(isObject(data) ? pick(data, 'weight', 'value') : data), where);
  return { source: textOf(source), target: textOf(target), details: { weight } };
}

function readNodeLink(
  path: string,
  file: { nodes: unknown[]; links: unknown; adjacency: unknown; directed: boolean | undefined },
  graph: GraphBuilder,
): void {
  const { nodes, links, adjacency, directed } = file;
  const declared = new DeclaredGraph();
  const ids = nodes.map(unwrap).map((node, at) => {
    const id = textOf(isObject(node) ? (pick(node, 'id', 'key', 'name', 'label') ?? at) : node);
    const attributes = declared.addNode(id, `${path}, node ${at + 1}`);
    for (const [key, value] of Object.entries(isObject(node) ? node : {}))
      if (key !== 'id') setAttribute(attributes, key, textOf(value));
    return id;
  });
  if (Array.isArray(links)) {
    // D3, and NetworkX before version 2, give the ends of a link as places in the list of nodes.
    const byPlace = !ids.some((id) => /^\d+$/.test(id));
    const idOf = (end: string): string => (byPlace && /^\d+$/.test(end) && ids[Number(end)]) || end;
    links.forEach((link, at) => {
      const where = `${path}, link ${at + 1}`;
      const { source, target, details } = readLink(link, where);
      declared.addEdge(idOf(source), idOf(target), details, where);
    });
  } else if (Array.isArray(adjacency) && adjacency.length === ids.length) {
    const done = new Set<string>();
    ids.forEach((id, at) => {
      const where = `${path}, adjacency of "${id}"`;
      for (const other of [adjacency[at]].flat() as unknown[]) {
        const target = textOf(pick(other, 'id'));
        const weight = parseWeight(textOf(pick(other, 'weight')), where);
        // An undirected tie is listed at both its ends.
        if (directed !== false || !done.has(target))
          declared.addEdge(id, target, { weight }, where);
      }
      done.add(id);
    });
  } else throw new InputError(`${path} has nodes, and no list of "links" or "edges". Add it.`);
  declared.build(graph, path, { nameKeys: ['name', 'label'], keepWordIds: true, directed });
}
