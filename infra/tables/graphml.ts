export interface GraphmlGraph {
  readonly directed: boolean;
  readonly nodes: Iterable<{ readonly id: number; readonly label: string }>;
  /** The names of the whole numbers that each edge holds. */
  readonly measures: readonly string[];
  readonly edges: Iterable<{
    readonly source: number;
    readonly target: number;
    readonly values: Readonly<Record<string, number>>;
  }>;
}

/** XML 1.0 cannot hold most control characters, even escaped. */
const escape = (text: string): string =>
  text
    .replace(/[^\P{Cc}\t\n\r]|[\p{Cs}\uFFFE\uFFFF]/gu, '\uFFFD')
    .replace(/[&<>\r]/g, (character) => `&#${character.charCodeAt(0)};`);

/** igraph names a node by `name`, and Gephi by `label`. */
export function* encodeGraphml({
  directed,
  nodes,
  measures,
  edges,
}: GraphmlGraph): Iterable<string> {
  const key = (name: string, owner: string, type: string): string =>
    `  <key id="${name}" for="${owner}" attr.name="${name}" attr.type="${type}"/>\n`;
  const data = (name: string, value: string | number): string =>
    `<data key="${name}">${value}</data>`;

  yield '<?xml version="1.0" encoding="UTF-8"?>\n';
  yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n';
  yield key('name', 'node', 'string') + key('label', 'node', 'string');
  for (const measure of measures) yield key(measure, 'edge', 'long');
  yield `  <graph edgedefault="${directed ? 'directed' : 'undirected'}">\n`;
  for (const { id, label } of nodes) {
    const text = escape(label);
    yield `    <node id="n${id}">${data('name', text)}${data('label', text)}</node>\n`;
  }
  for (const { source, target, values } of edges) {
    const held = measures.map((measure) => data(measure, values[measure]!)).join('');
    yield `    <edge source="n${source}" target="n${target}">${held}</edge>\n`;
  }
  yield '  </graph>\n</graphml>\n';
}
