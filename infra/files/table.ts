import { InputError } from '../../domain/errors.js';
import { MAX_AGENTS } from './limits.js';
import { didYouMean, foldName, quote } from './names.js';
import { csvSheet, type ScoreRows } from './tables/csv.js';
import { readHeader } from './tables/headerRows.js';
import { forEachButTotals, openSheetOrText } from './tables/open.js';
import {
  firstRows,
  tableTooLarge,
  type RawRow,
  type Sheet,
  type Variable,
} from './tables/sheet.js';

export type { RawRow };

export interface ColumnSpec<Required extends string, Optional extends string> {
  readonly required: readonly Required[];
  readonly optional?: readonly Optional[];
  /** Other headings that a column goes by. */
  readonly aliases?: Readonly<Partial<Record<NoInfer<Required | Optional>, readonly string[]>>>;
}

export interface TableRow<Required extends string = string, Optional extends string = never> {
  readonly line: number;
  /** Trimmed. A required column's empty cell is `''`, and an optional one's is absent. */
  readonly cells: Readonly<Record<Required, string> & Partial<Record<Optional, string>>>;
  /** The filled cells of the columns that were not asked for, by their headings. */
  readonly others: Readonly<Record<string, string>>;
}

export interface Grid {
  /** As written, in order. A column with no heading has `''`. */
  readonly headings: readonly string[];
  readonly headerLine: number;
  /** By column, the wording of its question, where the file has a row of them. */
  readonly labels?: readonly string[];
  /** By column, the codes behind the rows of an SPSS or Stata file. */
  readonly variables?: readonly Variable[];
  /** None is wider than the header. */
  readonly rows: readonly RawRow[];
}

/** With the formats that are refused as tables, so that the message can say how to save them. */
export const isBinaryTable = (path: string): boolean =>
  /\.(xls[xm](#.+)?|xls|ods|z?sav|por|dta|sas7bdat|xpt|parquet|pq)$/i.test(path);

export const isTable = (path: string): boolean =>
  isBinaryTable(path) || /\.(csv|tsv|tab|txt)$/i.test(path);

/** A heading without the marks that forms put round it, as in `#id`, `Name:` and `Age*`. */
const headingKey = (heading: string): string => foldName(heading.replace(/^#|[:*]$/g, ''));

async function openSheet(path: string, score: ScoreRows = () => 0): Promise<Sheet> {
  const opened = await openSheetOrText(path, score);
  return typeof opened === 'string' ? csvSheet(path, opened, score) : opened;
}

/**
 * A table in any format, under its header. Lines above the header, such as a title, are passed
 * over. `knownHeadings` help to find the header, the separator and the sheet, and none need be there.
 */
export async function readGrid(path: string, knownHeadings: readonly string[]): Promise<Grid> {
  const known = new Set(knownHeadings.map(headingKey));
  const countKnown = ({ cells }: RawRow): number =>
    new Set(cells.map(headingKey).filter((key) => known.has(key))).size;
  const sheet = await openSheet(path, (sample) => Math.max(0, ...sample.map(countKnown)));
  const { variables } = sheet;
  if (variables) {
    return {
      headings: variables.map(({ name }) => name),
      headerLine: 1,
      labels: variables.map(({ label }) => label),
      variables,
      rows: allRows(path, sheet).slice(1),
    };
  }
  const sample = firstRows(sheet);
  const header = findHeader(sample, countKnown);
  if (!header) return { headings: [], headerLine: 1, rows: [] };

  const below = sample.filter(({ line }) => line > header.line);
  const written = lacksRowNamesHeading(header, below) ? ['', ...header.cells] : header.cells;
  const { headings, labels, lastLine } = readHeader(written, header.line, below);
  const rows: RawRow[] = [];
  forEachButTotals(sheet, (row) => {
    const { line, cells } = row;
    const isComment = headings.length > 1 && cells.length === 1 && cells[0]!.startsWith('#');
    const repeatsHeader =
      cells.length === written.length && cells.every((cell, at) => cell === written[at]);
    if (line <= lastLine || isComment || repeatsHeader) return;
    if (cells.length > headings.length) {
      throw new InputError(
        `${path}:${line}: the row has ${cells.length} cells, but the header has ${headings.length}. ` +
          `Give each column a heading, and put double quotes round text that holds the separator.`,
      );
    }
    rows.push(row);
    if (rows.length > MAX_AGENTS) throw tableTooLarge(path, `${MAX_AGENTS} rows`);
  });
  return { headings, headerLine: header.line, labels, rows };
}

/**
 * The row with the most known headings. One known word in a later row is more likely a value, such as
 * "home", than a header, so it does not count against a row of full width above it.
 */
function findHeader(
  rows: readonly RawRow[],
  countKnown: (row: RawRow) => number,
): RawRow | undefined {
  const filled = ({ cells }: RawRow): number => cells.filter(Boolean).length;
  const widest = Math.max(...rows.map(filled));
  const firstFull = rows.find((row) => 2 * filled(row) > widest);
  if (!firstFull) return undefined;
  const best = rows.reduce((a, b) => (countKnown(b) > countKnown(a) ? b : a));
  if (countKnown(best) === 0) return firstFull;
  const standsApart = (row: RawRow): boolean =>
    rows[rows.indexOf(row) - 1]?.line !== row.line - 1 ||
    (row.cells.length > firstFull.cells.length &&
      !lacksRowNamesHeading(firstFull, rows.slice(rows.indexOf(firstFull) + 1)));
  if (countKnown(best) > 1 || (best.line > firstFull.line && standsApart(best))) return best;
  return widest === 1 || best.line < firstFull.line ? best : firstFull;
}

/** R's `write.table` numbers the rows, and gives that column no place in the header. */
export function lacksRowNamesHeading(header: RawRow, below: readonly RawRow[]): boolean {
  return (
    below.length > 0 &&
    header.cells[0] !== '' &&
    below.every(
      ({ cells }, at) => cells.length === header.cells.length + 1 && cells[0] === String(at + 1),
    ) &&
    !/^(#|no\.?|nr\.?|n|row|index|.*id)$/i.test(header.cells[0]!)
  );
}

/** The rows of a table by the names of their columns. */
export async function readTable<Required extends string, Optional extends string = never>(
  path: string,
  columns: ColumnSpec<Required, Optional>,
): Promise<TableRow<Required, Optional>[]> {
  const names = new Map<string, string>();
  for (const name of [...columns.required, ...(columns.optional ?? [])]) {
    for (const heading of [name, ...(columns.aliases?.[name] ?? [])]) {
      names.set(foldName(heading), name);
    }
  }
  const { headings, headerLine, rows } = await readGrid(path, [...names.keys()]);
  if (headings.length === 0) {
    throw new InputError(`${path} is empty. It needs the columns ${columns.required.join(', ')}.`);
  }
  const keys = headings.map((heading) => names.get(headingKey(heading)) ?? heading);
  checkHeader(`${path}:${headerLine}`, keys, columns.required);

  const asked = new Set(names.values());
  return rows.map(({ line, cells }) => {
    const filled = cells.flatMap((cell, index): [string, string][] =>
      cell ? [[keys[index] || `column ${index + 1}`, cell]] : [],
    );
    return {
      line,
      cells: Object.fromEntries([
        ...columns.required.map((name) => [name, '']),
        ...filled.filter(([key]) => asked.has(key)),
      ]) as TableRow<Required, Optional>['cells'],
      others: Object.fromEntries(filled.filter(([key]) => !asked.has(key))),
    };
  });
}

function checkHeader(where: string, keys: readonly string[], required: readonly string[]): void {
  const missing = required.find((name) => !keys.includes(name));
  if (missing !== undefined) {
    const typo = keys.find((key) => !required.includes(key) && didYouMean(key, [missing]));
    throw new InputError(
      `${where}: there is no column "${missing}" among ${quote(keys.join(', '))}. ` +
        (typo ? `Did you mean it by "${typo}"?` : `The header must name ${required.join(', ')}.`),
    );
  }
  const firstAt = new Map(keys.map((key, at) => [key, at] as const).reverse());
  const twice = keys.find((key, at) => key && firstAt.get(key)! < at);
  if (twice) throw new InputError(`${where}: two columns stand for "${twice}". Remove one.`);
}

/** Every row that is not blank, of a table that may have no header. */
export async function readRows(path: string): Promise<RawRow[]> {
  return allRows(path, await openSheet(path));
}

/** As `readRows`, for text that is already read. */
export function parseRows(path: string, text: string): RawRow[] {
  return allRows(path, csvSheet(path, text));
}

function allRows(path: string, sheet: Sheet): RawRow[] {
  const rows: RawRow[] = [];
  forEachButTotals(sheet, (row) => {
    rows.push(row);
    if (rows.length > MAX_AGENTS) throw tableTooLarge(path, `${MAX_AGENTS} rows`);
  });
  return rows;
}
