import { SaxesParser, type SaxesTagPlain } from 'saxes';
import { InputError } from '../../../domain/errors.js';
import { tooDeep } from '../documents/tree.js';
import { MAX_NESTING } from '../limits.js';
import { didYouMean } from '../names.js';
import { GraphBuilder } from './graphBuilder.js';

const localName = (tag: SaxesTagPlain | undefined): string | undefined =>
  tag?.name.replace(/^.*:/, '');

/** Nodes go by their ids. The parser expands no entity but XML's own five, and fetches nothing. */
export function parseGraphml(path: string, text: string): GraphBuilder {
  const graph = new GraphBuilder();
  const parser = new SaxesParser<{ xmlns: false }>();
  const open: SaxesTagPlain[] = [];
  const keys = new Map<string, string>();
  const defaults = new Map<string, string>();
  const data = new Map<string, Map<string, string>>();
  const edges: { ends: string[]; where: string }[] = [];
  let content = '';

  // A blank line before the declaration is not well-formed, but is often there.
  const start = text.search(/\S/);
  const skippedLines = text.slice(0, start).split('\n').length - 1;
  const here = (): string => `${path}:${parser.line + skippedLines}:${parser.column}`;
  const attribute = (tag: SaxesTagPlain, name: string): string => {
    const value = tag.attributes[name]?.trim().normalize('NFC');
    if (!value) throw new InputError(`${here()}: <${tag.name}> has no ${name}. Add it.`);
    return value;
  };

  parser.on('error', (error) => {
    const problem = error.message.replace(/^\d+:\d+: |\.$/g, '');
    const remedy = /entity/.test(problem)
      ? 'Entities are not expanded: write the text itself, and & as &amp;'
      : 'Correct it, or export the graph again';
    throw new InputError(`${here()}: invalid XML: ${problem}. ${remedy}.`);
  });
  parser.on('text', (part) => (content += part));
  parser.on('cdata', (part) => (content += part));
  parser.on('opentag', (tag) => {
    const name = localName(tag);
    if (open.length === 0 && name !== 'graphml') {
      throw new InputError(
        `${here()}: the file holds <${tag.name}>. Export the graph as GraphML or as an edge list.`,
      );
    }
    const inGraph = localName(open.at(-1)) === 'graph';
    open.push(tag);
    if (open.length > MAX_NESTING) throw tooDeep(here());
    content = '';
    if (name === 'key') {
      keys.set(attribute(tag, 'id'), tag.attributes['attr.name'] ?? attribute(tag, 'id'));
    } else if (inGraph && name === 'node') {
      const id = attribute(tag, 'id');
      if (data.has(id))
        throw new InputError(`${here()}: the node "${id}" is given twice. Remove one.`);
      graph.addNode(id, here());
      data.set(id, new Map());
    } else if (inGraph && name === 'edge') {
      edges.push({ ends: [attribute(tag, 'source'), attribute(tag, 'target')], where: here() });
    } else if (inGraph && name === 'hyperedge') {
      throw new InputError(
        `${here()}: hyperedges are not read. Join its nodes with ordinary edges.`,
      );
    }
  });
  parser.on('closetag', (tag) => {
    open.pop();
    const [name, parent, value] = [localName(tag), open.at(-1), content.trim()];
    content = '';
    if (!parent || value === '') return;
    const owner = open.findLast((outer) => localName(outer) === 'node');
    const fields = owner && data.get(attribute(owner, 'id'));
    if (name === 'data' && parent === owner) {
      fields?.set(keys.get(attribute(tag, 'key')) ?? attribute(tag, 'key'), value);
    } else if (name === 'NodeLabel') fields?.set('label', value);
    else if (
      name === 'default' &&
      localName(parent) === 'key' &&
      /^(node|all)$/.test(parent.attributes.for ?? 'all')
    ) {
      defaults.set(keys.get(attribute(parent, 'id'))!, value);
    }
  });
  parser.write(text.slice(start)).close();

  for (const [id, fields] of data)
    graph.attributes.set(id, Object.fromEntries([...defaults, ...fields]));
  for (const { ends, where } of edges) {
    const stranger = ends.find((end) => !graph.nodes.has(end));
    if (stranger !== undefined) {
      throw new InputError(
        `${where}: the edge joins "${stranger}", which is no node.${didYouMean(stranger, graph.nodes.keys()) || ' Add the node, or remove the edge.'}`,
      );
    }
    graph.addEdge(graph.nodes.get(ends[0]!)!, graph.nodes.get(ends[1]!)!);
  }
  return graph;
}
