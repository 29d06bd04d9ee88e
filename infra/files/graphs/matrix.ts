import { InputError } from '../../../domain/errors.js';
import { MAX_TABLE_CELLS } from '../limits.js';
import { didYouMean, quote } from '../names.js';
import { forEachButTotals } from '../tables/open.js';
import type { RawRow, Sheet } from '../tables/sheet.js';
import { isMissing, isNumber, isWeight, nodeName, parseWeight } from './cells.js';
import { overLimit, type GraphBuilder } from './graphBuilder.js';

export interface MatrixLayout {
  /** The names of the columns. Without a header they are numbers from 0. */
  readonly labels: readonly string[];
  readonly firstLine: number;
  readonly hasRowLabels: boolean;
}

/** R makes `Ada.Finch` of the column name `Ada Finch`, and `X1` or `V1` of `1`. */
const labelKey = (label: string): string =>
  label
    .replace(/^[XV](?=\d+$)|(?<=^\d+)\.0+$/, '')
    .replace(/[^\p{L}\p{N}]+/gu, '.')
    .toLowerCase();

/** The layout of the adjacency matrix that these first rows begin, if they begin one. */
export function findMatrix(path: string, head: readonly RawRow[]): MatrixLayout | undefined {
  const [first, ...below] = head.slice(head.findIndex(({ cells }) => cells.length > 1));
  if (!first || below.length === 0) return undefined;
  const body = below.filter(({ cells }) => !/^(grand )?totals?:?$/i.test(cells[0]!));
  const isClean = body.every(({ cells }) => cells.slice(1).every(isWeight));
  if (!isClean && !hasLabelsInColumn(path, first, body)) return undefined;
  const firstLine = first.line + 1;
  const rowLabels = body.map(({ cells }) => cells[0]!);
  const isNamed = !rowLabels.every(isWeight);
  const size = first.cells.length;
  const hasNoRowLabels = rowLabels.every((label) => label === '');
  if (hasNoRowLabels && size > 3 && body.length === Math.min(size, HEAD_ROWS) - 1) {
    throw new InputError(
      `${path}:${firstLine}: the first column of this matrix is empty. Put the names of the rows in it, or delete it.`,
    );
  }

  // The corner cell is empty, a word or left out.
  for (const labels of [first.cells.slice(1), first.cells]) {
    if (isNumber(first.cells[0]) && (labels.length < size || body[0]?.cells.length !== size + 1))
      continue;
    const keys = new Set(labels.map(labelKey));
    const shared = rowLabels.filter((label) => keys.has(labelKey(label))).length;
    const fits = isNamed
      ? labels.length > 1 && 2 * shared >= body.length && body.some((row) => row.cells.length > 1)
      : shared === body.length && isSquare(body, labels.length, 1);
    const cornerIsNode = labels.length < size && rowLabels.includes(first.cells[0]!);
    if (fits && !cornerIsNode) return { labels, firstLine, hasRowLabels: true };
  }
  if (
    isNamed &&
    first.cells[0] === '' &&
    !first.cells.some((cell) => /^(source|from)$/i.test(cell))
  ) {
    throw new InputError(
      `${path}:${first.line}: the rows and the columns of this matrix name different things. Give both the same nodes, or write an edge list headed "source,target".`,
    );
  }
  if (isNamed) return undefined;
  if (first.cells.every(isNumber) && isSquare([first, ...body], size, 0)) {
    const labels = first.cells.map((_, at) => String(at));
    return { labels, firstLine: first.line, hasRowLabels: false };
  }
  const isHeader = !first.cells.some((cell) => /^(source|from|src|weight|)$/i.test(cell));
  if (isHeader && size > 2 && isSquare(body, size, 0))
    return { labels: first.cells, firstLine, hasRowLabels: false };
  return undefined;
}

/**
 * Whether the first column repeats the headings among cells that are mostly numbers. That is a matrix
 * with some faulty cells, which must be refused and not be taken for an edge list.
 */
function hasLabelsInColumn(path: string, header: RawRow, body: readonly RawRow[]): boolean {
  const cells = body.flatMap((row) => row.cells);
  if (header.cells.some(isNumber) || 2 * cells.filter(isWeight).length < cells.length) return false;
  const headings = new Set(header.cells.filter(Boolean).map(labelKey));
  const column = header.cells.findIndex((_, at) => {
    const labels = new Set(body.map((row) => labelKey(row.cells[at] ?? '')));
    const shared = [...labels].filter((label) => headings.has(label)).length;
    return shared > 1 && 2 * shared > body.length;
  });
  if (column <= 0) return column === 0;
  throw new InputError(
    `${path}:${header.line}: this matrix has the names of its rows in column ${column + 1}. Move them to the first.`,
  );
}

/** Rows that are looked at to tell the kind of a table. */
export const HEAD_ROWS = 200;

/** A few edges between numbered nodes may be square too. They are unlikely to have these forms. */
function isSquare(rows: readonly RawRow[], size: number, skip: number): boolean {
  const isCut = rows.length >= HEAD_ROWS - 5 && size >= rows.length;
  if ((rows.length !== size && !isCut) || rows.some(({ cells }) => cells.length > size + skip))
    return false;
  if (skip === 0 && rows.some(({ cells }) => cells.length < size - 1)) return false;
  const at = (row: number, column: number): number =>
    Number(rows[row]!.cells[column + skip]?.replace(',', '.')) || 0;
  const all = (test: (row: number, column: number) => boolean): boolean =>
    rows.every((_, row) => rows.every((_, column) => test(row, column)));
  return (
    all((row, column) => at(row, column) === 0 || at(row, column) === 1) ||
    (size > 2 && rows.every((_, row) => at(row, row) === 0)) ||
    (size > 3 && all((row, column) => at(row, column) === at(column, row)))
  );
}

/** A row's ties go to the columns. A symmetric matrix is undirected, and one of 0 and 1 has no weights. */
export function readMatrix(
  path: string,
  sheet: Sheet,
  { labels, firstLine, hasRowLabels }: MatrixLayout,
  graph: GraphBuilder,
): void {
  const names = /^(grand )?totals?:?$/i.test(labels.at(-1)!) ? labels.slice(0, -1) : [...labels];
  const size = names.length;
  if (size * size > MAX_TABLE_CELLS) throw overLimit(path, 'cells of the matrix', MAX_TABLE_CELLS);
  const exact = new Map(names.map((label, at) => [label, at]));
  const folded = new Map(names.map((label, at) => [labelKey(label), at]));
  const weights = new Float64Array(size * size);
  const filled = new Set<number>();
  forEachButTotals(sheet, ({ line, cells }) => {
    if (line < firstLine) return;
    const where = `${path}:${line}`;
    const label = cells[0]!;
    const row = hasRowLabels ? (exact.get(label) ?? folded.get(labelKey(label))) : filled.size;
    const values = cells.slice(Number(hasRowLabels));
    if (row === undefined || row >= size || filled.has(row) || values.length > labels.length) {
      throw new InputError(
        `${where}: the row ${quote(label)} does not fit the matrix of ${size} nodes.${(row === undefined && didYouMean(label, names)) || ' Give each node one row and one column.'}`,
      );
    }
    filled.add(row);
    if (hasRowLabels) names[row] = label;
    values.slice(0, size).forEach((cell, column) => {
      weights[row * size + column] = isMissing(cell) ? 0 : (parseWeight(cell, where) ?? 1);
    });
  });
  const absent = names.find((_, at) => !filled.has(at));
  if (absent !== undefined)
    throw new InputError(`${path}: the matrix has no row for ${quote(absent)}. Add it.`);

  for (const name of names) graph.addNode(nodeName(name, path), path);
  if (graph.nodes.size < size)
    throw new InputError(`${path}: two columns of the matrix have one name. Rename one.`);
  const directed = weights.some(
    (weight, at) => weight !== weights[(at % size) * size + Math.floor(at / size)],
  );
  const isWeighted = weights.some((weight) => weight !== 0 && weight !== 1);
  weights.forEach((weight, at) => {
    const [from, to] = [Math.floor(at / size), at % size];
    if (weight === 0 || (!directed && to < from)) return;
    graph.addEdge(from, to, { weight: isWeighted ? weight : undefined, directed }, path);
  });
}
