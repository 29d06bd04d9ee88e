import { InputError } from '../../../domain/errors.js';
import { formatNames } from '../nameIndex.js';
import { quote } from '../names.js';
import { forEachButTotals } from '../tables/open.js';
import type { RawRow, Sheet } from '../tables/sheet.js';
import { isMissing, nodeName, parseWeight, weightInDict } from './cells.js';
import type { EdgeColumns } from './edgeColumns.js';
import type { GraphBuilder } from './graphBuilder.js';

/** A row joins two nodes, or names one that has no tie. */
export function readEdgeList(
  path: string,
  sheet: Sheet,
  head: readonly RawRow[],
  { header, from, to, weight, type, directed, isDirectionAssumed }: EdgeColumns,
  graph: GraphBuilder,
): void {
  const titleEnd = header?.line ?? findTitleEnd(path, head);
  const hadTotals = forEachButTotals(sheet, ({ line, cells }) => {
    if (line === header?.line) return;
    const [source, target] = [cells[from], cells[to]];
    if (line <= titleEnd) return graph.passOver('above the table');
    if (header && source === header.cells[from] && cells.join() === header.cells.join())
      return graph.passOver('that repeat the header');
    const where = `${path}:${line}`;
    if (!source) {
      throw new InputError(
        `${where}: the edge has no source. Name both its nodes, or remove the row.`,
      );
    }
    const nodes = [source, target].flatMap((cell) =>
      isMissing(cell) ? [] : graph.addNode(nodeName(cell!, where), where),
    );
    if (nodes.length < 2) {
      if (target) graph.passOver(`with ${quote(isMissing(target) ? target : source)} for a node`);
      return;
    }
    const dict = !header && cells[to + 1]?.startsWith('{') && cells.slice(to + 1).join();
    const weightCell = dict ? weightInDict(dict) : weight === undefined ? undefined : cells[weight];
    const kind = type === undefined ? undefined : cells[type];
    const details = {
      weight: parseWeight(weightCell, where),
      directed: kind ? /^directed$/i.test(kind) : directed,
    };
    graph.addEdge(nodes[0]!, nodes[1]!, details, where);
  });
  if (hadTotals) graph.passOver('of totals');

  const label = (at: number): string => quote(header?.cells[at] || at + 1);
  const width = header?.cells.length ?? Math.max(...head.map(({ cells }) => cells.length));
  const hasDicts = head.some(({ cells }) => !header && cells[to + 1]?.startsWith('{'));
  const unread = Array.from({ length: hasDicts ? 0 : width }, (_, at) => at).filter(
    (at) => ![from, to, weight, type].includes(at) && header?.cells[at] !== '',
  );
  const valuesOf = (at: number): string =>
    [...new Set(head.flatMap(({ line, cells }) => (line > titleEnd ? (cells[at] ?? []) : [])))]
      .sort()
      .join();
  const flag =
    weight === undefined
      ? unread.find((at) => /^(0|0,1|false,true|no,yes)$/i.test(valuesOf(at)))
      : undefined;
  if (header && flag !== undefined) {
    graph.warnings.push(
      `${path}: every row is read as a tie, whatever ${label(flag)} says. If that column tells whether there is one, head it "weight".`,
    );
  }
  if (isDirectionAssumed && graph.directed === undefined)
    graph.directionWarning = `${path}: does ${label(from)} follow ${label(to)}? The headings do not say, so it is read that way. To be sure, head the columns "follower" and "followed".`;
  graph.remarks.push(
    header
      ? `Ties go from ${label(from)} to ${label(to)}${weight === undefined ? '' : `, weighted by ${label(weight)}`}.`
      : 'There is no header.',
    ...(unread.length > 0 ? [`Columns not read: ${formatNames(unread.map(label))}.`] : []),
  );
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
