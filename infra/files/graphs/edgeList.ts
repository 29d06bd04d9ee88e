import { InputError } from '../../../domain/errors.js';
import { foldName } from '../names.js';
import { csvSheet } from '../tables/csv.js';
import { firstRows, type RawRow } from '../tables/sheet.js';
import { GraphBuilder } from './graphBuilder.js';

const heading = (words: string): RegExp => new RegExp(`^[#%]?(${words})(node|user)?(id|name)?$`);

const SOURCE = heading('source|src|from|ego|sender|follower|origin|start');
const TARGET = heading(
  'target|tgt|dst|dest|destination|to|alter|receiver|recipient|followee|followed|friend|end',
);

/** `node_1, node_2` and the like. Alone, these could as well be the names of nodes. */
const EITHER = heading('(node|vertex|user|person|agent|actor|name|id)(id)?[12ab]?|[uvij]');

/** How far down a header may stand. */
const TITLE_ROWS = 50;

/** A row joins two nodes, or names one that has no edge. Further columns, such as weights, are not used. */
export function parseEdgeList(path: string, text: string): GraphBuilder {
  const rows = splitRows(path, text);
  const header = findHeader(rows);
  if (header && /^weights?$/i.test(header.row.cells[header.columns[1]]!)) {
    throw new InputError(
      `${path}:${header.row.line}: a column of nodes is missing. Give both source and target.`,
    );
  }
  const [from, to] = header?.columns ?? [0, 1];
  const titleEnd = header?.row.line ?? findTitleEnd(path, rows);
  const graph = new GraphBuilder();
  for (const { line, cells } of rows) {
    if (line <= titleEnd || cells.join() === header?.row.cells.join()) continue;
    const [source, target] = [cells[from], cells[to]];
    const where = `${path}:${line}`;
    if (!source) {
      throw new InputError(
        `${where}: the edge has no source. Name both its nodes, or remove the row.`,
      );
    }
    const node = graph.addNode(nodeName(source, where), where);
    if (target) graph.addEdge(node, graph.addNode(nodeName(target, where), where));
  }
  return graph;
}

/** Spreadsheets and data frames take ids for numbers, and spell them their own way. */
function nodeName(cell: string, where: string): string {
  if (/^\d([.,]\d+)?E\+\d+$/.test(cell)) {
    throw new InputError(
      `${where}: "${cell}" looks like an id that a spreadsheet rounded. Format the column as text, and export it again.`,
    );
  }
  return /^(\d+)(\.0+)?$/.exec(cell.normalize('NFKC'))?.[1] ?? cell;
}

/** With no header, lone cells at the top are a title if an empty line parts them from the edges. */
function findTitleEnd(path: string, rows: readonly RawRow[]): number {
  const firstEdge = rows.findIndex(({ cells }) => cells.length > 1);
  if (firstEdge <= 0) return 0;
  const { line, cells } = rows[firstEdge - 1]!;
  if (rows[firstEdge]!.line > line + 1) return line;
  throw new InputError(
    `${path}:${line}: "${cells[0]}" may be a title or a node with no edge. Put the header "source,target" where the graph starts.`,
  );
}

/** Graph tools write comments, and separate with spaces. */
function splitRows(path: string, text: string): RawRow[] {
  const plain = text.replace(/^[#%](?:[ #%].*)?$/gm, '');
  // NetworkX ends each line with the edge's data, which may hold commas.
  const spaced = /^\S+ \S+ \{.*\}$/m.test(plain.slice(0, 1000)) || !/[,;|\t]/.test(plain);
  if (!spaced) return firstRows(csvSheet(path, plain), Infinity);
  return plain.split('\n').flatMap((row, index) => {
    const cells = [...row.matchAll(/"([^"]*)"|\S+/g)].map(([word, quoted]) => quoted ?? word);
    return cells.length > 0 ? [{ line: index + 1, cells }] : [];
  });
}

function findHeader(
  rows: readonly RawRow[],
): { row: RawRow; columns: [number, number] } | undefined {
  for (const row of rows.slice(0, TITLE_ROWS)) {
    const headings = row.cells.map(foldName);
    const from = headings.findIndex((name) => SOURCE.test(name));
    const to = headings.findIndex((name) => TARGET.test(name));
    if (from >= 0 && to >= 0) return { row, columns: [from, to] };
  }
  const [row, ...below] = rows.filter(({ cells }) => cells.length > 1);
  if (!row || below.length === 0) return undefined;

  // Other headings show by standing over numbers, or by being words for nodes that never recur.
  const isNumber = (cell = ''): boolean => /^[-+]?[\d.,]+(e[-+]?\d+)?$/i.test(cell);
  const overNumbers = (column: number): boolean =>
    !isNumber(row.cells[column]) && below.every(({ cells }) => isNumber(cells[column]));
  const ends = row.cells.slice(0, 2);
  const recurs = below.some(({ cells }) => ends.includes(cells[0]!) || ends.includes(cells[1]!));
  const worded = ends.every((cell) =>
    [SOURCE, TARGET, EITHER].some((word) => word.test(foldName(cell))),
  );
  const isHeader = !recurs && (worded || row.cells.some((_, column) => overNumbers(column)));
  return isHeader ? { row, columns: [0, 1] } : undefined;
}
