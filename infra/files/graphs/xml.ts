import { SaxesParser } from 'saxes';
import { InputError } from '../../../domain/errors.js';
import { tooDeep } from '../documents/tree.js';
import { MAX_NESTING } from '../limits.js';
import { isFirstRevision } from '../reading.js';
import { parseWeight } from './cells.js';
import { DeclaredGraph, setAttribute } from './declaredGraph.js';
import type { GraphBuilder } from './graphBuilder.js';

/** An open element. Its name has no namespace prefix. */
interface XmlElement {
  readonly name: string;
  readonly attributes: Readonly<Record<string, string | undefined>>;
  readonly parent: XmlElement | undefined;
  readonly where: string;
  /** Of a node or an edge: its values by name. */
  data?: Record<string, string>;
  /** The text before its first child. */
  leadingText?: string;
  /** Of a node: whether a drawn label has named it. */
  isLabelled?: boolean;
}

/** A `key` of GraphML or an `attribute` of GEXF. */
interface DataField {
  readonly name: string;
  readonly of: string;
  fallback?: string;
}

/** Reads GraphML or GEXF, which differ little but in their words, and returns the format's name. */
export function parseXmlGraph(path: string, text: string, graph: GraphBuilder): string {
  const reader = new XmlGraphReader();
  walkXml(path, text, reader);
  const isGexf = reader.root === 'gexf';
  const nameKeys = isGexf ? ['label', 'name'] : ['name', 'label'];
  reader.declared.build(graph, path, { nameKeys, keepWordIds: !isGexf });
  return isGexf ? 'GEXF' : 'GraphML';
}

class XmlGraphReader {
  readonly declared = new DeclaredGraph();
  root: string | undefined;
  /** By `node/ID`, `edge/ID` or `all/ID`. */
  readonly #fields = new Map<string, DataField>();
  #lastField: DataField | undefined;
  #edgeDefault: string | undefined;
  #graphs = 0;

  open(element: XmlElement): void {
    const { name, attributes, parent, where } = element;
    this.root ??= name;
    if (this.root !== 'graphml' && this.root !== 'gexf') {
      throw new InputError(
        `${where}: the file holds <${name}>. Export the graph as GraphML, GEXF or an edge list.`,
      );
    }
    const isListed = /^(graph|nodes|edges)$/.test(parent?.name ?? '');
    if (name === 'key' || name === 'attribute') {
      const id = required(element, 'id');
      const of = attributes.for ?? parent?.attributes.class ?? 'all';
      this.#lastField = { name: attributes['attr.name'] ?? attributes.title ?? id, of };
      this.#fields.set(`${of}/${id}`, this.#lastField);
    } else if (name === 'graph' && !parent?.parent) {
      if (++this.#graphs > 1)
        throw new InputError(`${where}: a second graph starts. Save each in a file of its own.`);
      // GEXF's default is undirected, and GraphML has none.
      const standard = this.root === 'gexf' ? 'undirected' : undefined;
      this.#edgeDefault = attributes.edgedefault ?? attributes.defaultedgetype ?? standard;
    } else if (name === 'graph' && parent?.name === 'node' && parent.data) {
      this.declared.markGroup(required(parent, 'id'));
    } else if (isListed && (name === 'node' || name === 'edge')) {
      const data = name === 'node' ? this.declared.addNode(required(element, 'id'), where) : {};
      element.data = data;
      for (const { of, name: key, fallback } of this.#fields.values())
        if (fallback && (of === name || of === 'all')) setAttribute(data, key, fallback);
      for (const key of ['label', 'weight']) setAttribute(data, key, attributes[key] ?? '');
    } else if (isListed && name === 'hyperedge') {
      throw new InputError(
        `${where}: hyperedges are not read. Join its nodes with ordinary edges.`,
      );
    } else if (name === 'attvalue') {
      const id = attributes.for ?? required(element, 'id');
      this.#setValue(parent?.parent, id, attributes.value ?? '');
    }
  }

  close(element: XmlElement, content: string): void {
    const { name, attributes, parent, where, data } = element;
    if (name === 'data' && content) this.#setValue(parent, required(element, 'key'), content);
    else if (name === 'default' && this.#lastField) this.#lastField.fallback = content;
    else if (/^(NodeLabel|Label|Label\.Text)$/.test(name)) takeDrawnLabel(element, content);
    else if (name === 'edge' && data) {
      const kind = attributes.directed ?? attributes.type ?? this.#edgeDefault;
      const directed = kind === undefined ? undefined : /^(true|1|directed)$/.test(kind);
      const weight = parseWeight(data.weight ?? data.Weight, where);
      const [source, target] = [required(element, 'source'), required(element, 'target')];
      this.declared.addEdge(source, target, { weight, directed }, where);
    }
  }

  #setValue(owner: XmlElement | undefined, id: string, value: string): void {
    if (!owner?.data) return;
    const field = this.#fields.get(`${owner.name}/${id}`) ?? this.#fields.get(`all/${id}`);
    setAttribute(owner.data, field?.name ?? id, value);
  }
}

/** yEd draws a node's name some levels down, and may put the label's style after its text. */
function takeDrawnLabel(label: XmlElement, content: string): void {
  let node = label.parent;
  while (node && !node.data) node = node.parent;
  if (!node?.data) return;
  if (isFirstRevision()) {
    if (label.name === 'NodeLabel') setAttribute(node.data, 'label', content);
    return;
  }
  const text = label.attributes.Text ?? label.leadingText ?? content;
  if (node.isLabelled || text === '') return;
  setAttribute(node.data, 'label', text.replace(/\s*\n\s*/g, ' '));
  node.isLabelled = true;
}

function required({ name, attributes, where }: XmlElement, key: string): string {
  const value = attributes[key]?.trim().normalize('NFC');
  if (!value) throw new InputError(`${where}: <${name}> has no ${key}. Add it.`);
  return value;
}

/** The parser expands no entity but XML's own five, and fetches nothing. */
function walkXml(path: string, text: string, reader: XmlGraphReader): void {
  const parser = new SaxesParser<{ xmlns: false }>();
  const open: XmlElement[] = [];
  let content = '';
  // A blank line before the declaration is not well-formed, but is often there.
  const start = text.search(/\S/);
  const skippedLines = text.slice(0, start).replace(/[^\n]+/g, '').length;
  const here = (): string => `${path}:${parser.line + skippedLines}:${parser.column}`;

  parser.on('error', (error) => {
    const problem = error.message.replace(/^\d+:\d+: |\.$/g, '');
    const remedy = /entity/.test(problem)
      ? 'Entities are not expanded: write the text itself, and & as &amp;'
      : 'Correct it, or export the graph again';
    throw new InputError(`${here()}: invalid XML: ${problem}. ${remedy}.`);
  });
  parser.on('text', (part) => (content += part));
  parser.on('cdata', (part) => (content += part));
  parser.on('opentag', ({ name, attributes }) => {
    const local = name.slice(name.lastIndexOf(':') + 1);
    const parent = open.at(-1);
    if (parent) parent.leadingText ??= content.trim();
    const element = { name: local, attributes, parent, where: here() };
    open.push(element);
    if (open.length > MAX_NESTING) throw tooDeep(here());
    content = '';
    reader.open(element);
  });
  parser.on('closetag', () => {
    reader.close(open.pop()!, content.trim());
    content = '';
  });
  parser.write(text.slice(start)).close();
}
