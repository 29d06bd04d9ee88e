import { InputError } from '../../../domain/errors.js';
import { quote } from '../names.js';
import { isFirstRevision } from '../reading.js';
import { csvSheet } from '../tables/csv.js';
import { openSheetOrText } from '../tables/open.js';
import { firstRows, visitRow, type RawRow, type Sheet } from '../tables/sheet.js';
import { findPeopleLayout, isAdjacencyList, parseMultilineList } from './adjacencyList.js';
import { readAdjacencyRows, readPeopleRows } from './adjacencyList.js';
import { isWeight, linesOf, wordsOf } from './cells.js';
import { findKnownHeader, findUnknownHeader, headerlessColumns } from './edgeColumns.js';
import { readEdgeList } from './edgeList.js';
import type { GraphBuilder } from './graphBuilder.js';
import { findMatrix, HEAD_ROWS, readMatrix } from './matrix.js';
import { unifySeparators } from './mixedSeparators.js';

/** Formats that would otherwise pass for an edge list. */
const UNSUPPORTED: readonly [start: RegExp, name: string][] = [
  [/^(\/[/*].*\s*)*(strict\s+)?(di)?graph\b[^\n[,]*\s*\{/i, "Graphviz's DOT"],
  [/^LEDA\.GRAPH/, "LEDA's format"],
  [/^dl\s+n\w*\s*=|^dl\s*\n\s*(n|nr|format)\s*=/i, "UCINET's DL"],
  [/^(c\b.*\n)*p (edge|max|sp|col) \d/, 'the DIMACS format'],
  [/^%%MatrixMarket/, 'the Matrix Market format'],
  [/^>>(graph|sparse|digraph)6<</, 'the graph6 format'],
  [/^nodedef>/, 'the GDF format'],
  [/^\*node data/i, "NetDraw's VNA"],
];

/** NetworkX starts an adjacency list with the command line, the time and the graph's name. */
const NETWORKX_COMMENTS = /^#.*\n# GMT .*\n#.*\n/;

/** Reads a graph in whichever format its content shows, and returns the format's name. */
export async function readGraph(path: string, graph: GraphBuilder): Promise<string> {
  const opened = await openSheetOrText(path, (sample) =>
    Number(Boolean(findKnownHeader(sample) ?? findPeopleLayout(sample))),
  );
  if (typeof opened !== 'string') return readSheet(path, opened, graph, 'table');
  const start = opened.slice(0, 4096).trimStart();
  const uncommented = start.replace(/^([#%].*\n\s*)+/, '');
  const other = UNSUPPORTED.find(([pattern]) => pattern.test(start));
  if (other) {
    throw new InputError(
      `${path} is in ${other[1]}, which is not read. Export the graph as GraphML, GML, Pajek or an edge list.`,
    );
  }
  if (/^<(?!NA>)/.test(start)) return (await import('./xml.js')).parseXmlGraph(path, opened, graph);
  if (/^(\{|\[\s*[[{\]])/.test(start) || /\.json$/i.test(path))
    return (await import('./json.js')).parseJsonGraph(path, opened, graph);
  if (/^\*(vertices|network)\b/i.test(uncommented)) {
    (await import('./pajek.js')).parsePajek(path, opened, graph);
    return 'Pajek';
  }
  if (/^(\w+[ \t]+\S.*\n\s*)*?graph\s*\[/i.test(uncommented)) {
    (await import('./gml.js')).parseGml(path, opened, graph);
    return 'GML';
  }
  return parseLines(path, opened, graph);
}

function parseLines(path: string, text: string, graph: GraphBuilder): string {
  if (/\.lgl$/i.test(path)) {
    parseMultilineList(path, text, 'lgl', graph);
    return 'LGL';
  }
  const plain = text.replace(NETWORKX_COMMENTS, '\n\n\n').replace(/^[#%](?:[ #%].*)?$/gm, '');
  const start = plain.slice(0, 2 ** 16).trimStart();
  const isList = NETWORKX_COMMENTS.test(text) || /\.adj(list)?$/i.test(path);
  if (isList && /^\S+ \{.*\}$/m.test(start)) {
    parseMultilineList(path, plain, 'networkx', graph);
    return 'adjacency list';
  }
  // NetworkX ends each line with the edge's data, which may hold commas.
  const isSpaced = /^[^,;|\t\n]+ \{.*\}$/m.test(start) || !/[,;|\t]/.test(plain);
  const hasColons = start
    .split('\n', 20)
    .every((line) => /^([^,;|\t:{]+(:|->)( .*)?)?$/.test(line.trim()));
  let sheet: Sheet;
  if (hasColons) sheet = sheetOfLines(path, plain, splitAtColon);
  else if (isSpaced) sheet = sheetOfLines(path, plain, splitAtSpaces);
  else sheet = csvSheet(path, isFirstRevision() ? plain : unifySeparators(path, plain, graph));
  return readSheet(
    path,
    sheet,
    graph,
    isList || hasColons ? 'list' : isSpaced ? 'spaced' : 'table',
  );
}

function sheetOfLines(path: string, text: string, split: (line: string) => string[]): Sheet {
  return {
    forEach(visit) {
      for (const [line, content] of linesOf(path, text)) visitRow(visit, line, split(content));
    },
  };
}

/** `Ada: Ben, Cy`. */
function splitAtColon(line: string): string[] {
  const [, name = line, others = ''] = /^(.*?)(?::|->)(?: (.*))?$/s.exec(line) ?? [];
  const cells =
    /[,;]/.test(others) || /\S \S/.test(name.trim()) ? others.split(/[,;]/) : wordsOf(others);
  return [name, ...cells].map((cell) => cell.trim());
}

/** NetworkX's data stays one cell. */
function splitAtSpaces(line: string): string[] {
  const dictAt = line.endsWith('}') ? line.indexOf(' {') : -1;
  return dictAt < 0 ? wordsOf(line) : [...wordsOf(line.slice(0, dictAt)), line.slice(dictAt + 1)];
}

/** `kind` is what the text has shown already: it is an adjacency list, or its cells are words. */
function readSheet(
  path: string,
  sheet: Sheet,
  graph: GraphBuilder,
  kind: 'list' | 'spaced' | 'table',
): string {
  const head = kind === 'list' ? [] : sampleOf(sheet);
  const known = findKnownHeader(head);
  const people = known ? undefined : findPeopleLayout(head);
  if (people) {
    readPeopleRows(path, sheet, people, graph);
    return 'table of people and their ties';
  }
  const matrix = known ? undefined : findMatrix(path, head);
  if (matrix) {
    readMatrix(path, sheet, matrix, graph);
    return 'adjacency matrix';
  }
  const headed = known ?? findUnknownHeader(path, head);
  // Four words on each line are more likely two full names, and data ends the line of a single tie.
  const hasPairs =
    kind === 'spaced' &&
    head.every(({ cells }) => cells.length === 4 || cells.at(-1)!.endsWith('}'));
  if (kind === 'list' || (!headed && !hasPairs && isAdjacencyList(path, head))) {
    readAdjacencyRows(path, sheet, graph);
    return 'adjacency list';
  }
  if (kind === 'spaced') refuseSplitNames(path, head, headed?.header);
  const columns = headed ?? headerlessColumns(path, sheet, head, kind === 'table', graph);
  readEdgeList(path, sheet, head, columns, graph);
  return 'edge list';
}

/** Enough cells of a row to tell any matrix within the limits. */
const HEAD_COLUMNS = 2500;

function sampleOf(sheet: Sheet): RawRow[] {
  const narrowed: Sheet = {
    forEach: (visit) =>
      sheet.forEach(({ line, cells }) => visit({ line, cells: cells.slice(0, HEAD_COLUMNS) })),
  };
  return firstRows(narrowed, HEAD_ROWS);
}

/** `Ada Finch Bo Wren` would tie Ada to Finch. One more word on every line is the kind of tie. */
function refuseSplitNames(path: string, head: readonly RawRow[], header: RawRow | undefined): void {
  const rows = head.filter(({ line, cells }) => line > (header?.line ?? 0) && cells.length > 1);
  const countWords = ({ cells }: RawRow): number =>
    cells.filter((cell, at) => at < 2 || !(isWeight(cell) || /^[{\d#]/.test(cell))).length;
  const isLabelled = rows.every((row) => countWords(row) === 3 && !row.cells.at(-1)!.endsWith('}'));
  const odd = rows.find((row) =>
    header ? row.cells.length > header.cells.length : countWords(row) > 2 && !isLabelled,
  );
  if (!odd) return;
  throw new InputError(
    `${path}:${odd.line}: ${quote(odd.cells.join(' '))} has more words than two names. Put commas between names that hold spaces, or end the name of an adjacency list's file in .adjlist.`,
  );
}
