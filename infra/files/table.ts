import { CsvError, parse } from 'csv-parse/sync';
import { InputError } from '../../domain/errors.js';
import { didYouMean, foldName, quote } from './names.js';
import { readText } from './text.js';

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

export interface RawRow {
  readonly line: number;
  /** Trimmed, and without the empty ones at the end. */
  readonly cells: readonly string[];
}

const SEPARATORS = ['\t', ';', ',', '|'];

/** How many rows are looked at to find the separator and the header. */
const SAMPLE_ROWS = 50;

export const isTable = (path: string): boolean => /\.(csv|tsv|txt)$/i.test(path);

/** The rows under a header. Lines above it, such as a title, are passed over. */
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
  const nameOf = (heading: string): string | undefined =>
    names.get(foldName(heading.replace(/^#|[:*]$/g, '')));
  const known = (row: RawRow): number => new Set(row.cells.map(nameOf).filter(Boolean)).size;

  const rows = split(path, await readText(path), (sample) => Math.max(0, ...sample.map(known)));
  if (rows.length === 0) {
    throw new InputError(`${path} is empty. It needs the columns ${columns.required.join(', ')}.`);
  }
  const header = rows.slice(0, SAMPLE_ROWS).reduce((a, b) => (known(b) > known(a) ? b : a));
  const keys = header.cells.map((heading) => nameOf(heading) ?? heading);
  checkHeader(`${path}:${header.line}`, keys, columns.required);

  const isData = ({ line, cells }: RawRow): boolean =>
    line > header.line &&
    !(keys.length > 1 && cells.length === 1 && cells[0]!.startsWith('#')) &&
    !(cells.length === keys.length && cells.every((cell, index) => cell === header.cells[index]));
  const asked = new Set(names.values());
  return rows.filter(isData).map(({ line, cells }) => {
    if (cells.length > keys.length) {
      throw new InputError(
        `${path}:${line}: the row has ${cells.length} cells, but the header has ${keys.length}. ` +
          `Put double quotes round text that holds the separator.`,
      );
    }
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
  const twice = keys.find((key, index) => key && keys.indexOf(key) < index);
  if (twice) throw new InputError(`${where}: two columns stand for "${twice}". Remove one.`);
}

/** Every row that is not blank, of a table that may have no header. */
export async function readRows(path: string): Promise<RawRow[]> {
  return parseRows(path, await readText(path));
}

/** As `readRows`, for text that is already read. */
export function parseRows(path: string, text: string): RawRow[] {
  return split(path, text, (sample) => {
    const widths = sample.map((row) => row.cells.length).filter((width) => width > 1);
    // The separator that splits most rows wins, and then the one that splits them finest.
    return widths.length === 0 ? 0 : widths.length + 1 - 1 / Math.min(...widths);
  });
}

function split(path: string, text: string, score: (sample: RawRow[]) => number): RawRow[] {
  const [directive, declared] = /^"?sep=(.)"?[,;\t]*$/im.exec(text.slice(0, 200)) ?? [];
  if (directive) return tidyRows(path, parseWith(path, text.replace(directive, ''), declared!));
  let best = { separator: ',', score: -1 };
  for (const separator of SEPARATORS.filter((candidate) => text.includes(candidate))) {
    const sample = sampleWith(path, text, separator);
    const scored = { separator, score: sample ? score(sample) : -1 };
    if (scored.score > best.score) best = scored;
  }
  return tidyRows(path, parseWith(path, text, best.separator));
}

/** Drops a spreadsheet's row of totals, and refuses `52.000` among numbers with decimal commas. */
function tidyRows(path: string, rows: RawRow[]): RawRow[] {
  const [label = '', ...sums] = rows.at(-1)?.cells ?? [];
  const isTotal =
    /^(grand )?totals?:?$/i.test(label) && sums.every((cell) => /^[-\d., ]*$/.test(cell));
  const find = (pattern: RegExp): RawRow | undefined =>
    rows.find(({ cells }) => cells.some((cell) => pattern.test(cell)));
  const grouped = find(/^-?[1-9]\d{0,2}\.\d{3}$/);
  if (grouped && find(/^-?[\d.]+,(\d\d?|\d{4,})$/)) {
    throw new InputError(
      `${path}:${grouped.line}: a number such as 1.234 is ambiguous in a file with decimal commas. Save it without thousands separators.`,
    );
  }
  return isTotal ? rows.slice(0, -1) : rows;
}

/** The first rows under a separator, or nothing where its quotes do not balance. */
function sampleWith(path: string, text: string, separator: string): RawRow[] | undefined {
  try {
    return parseWith(path, text, separator, SAMPLE_ROWS);
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

function parseWith(path: string, text: string, delimiter: string, limit?: number): RawRow[] {
  const rows: RawRow[] = [];
  let line = 1;
  try {
    parse(text, {
      delimiter,
      record_delimiter: '\n',
      ltrim: true,
      relax_quotes: true,
      relax_column_count: true,
      to: limit,
      on_record: (record: string[], { lines }) => {
        const cells = record.map(unwrap);
        while (cells.at(-1) === '') cells.pop();
        if (cells.length > 0) rows.push({ line, cells });
        line = lines + 1;
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw new InputError(
      `${path}:${line}: a double quote opens in this row and is not closed. ` +
        `Close it, and double any quote inside the text ("").`,
    );
  }
  return rows;
}

/** The parser keeps the quotes of `"text" ,` and of a spreadsheet's `="007"`. */
function unwrap(cell: string): string {
  return (/^"(.*)"\s+$/s.exec(cell)?.[1] ?? /^="(.*)"$/s.exec(cell)?.[1] ?? cell)
    .replaceAll('\u00a0', ' ')
    .trim();
}
