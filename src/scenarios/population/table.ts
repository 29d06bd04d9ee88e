import { z } from 'zod';
import { InputError } from '../../../domain/errors.js';
import { isRecord } from '../../../domain/patch.js';
import { interpret, readDocument } from '../../../infra/files/documents/document.js';
import { parseJsonTree } from '../../../infra/files/documents/jsonTree.js';
import { MAX_AGENTS } from '../../../infra/files/limits.js';
import { NameIndex } from '../../../infra/files/nameIndex.js';
import { isTable, readGrid } from '../../../infra/files/table.js';
import type { RawRow, Variable } from '../../../infra/files/tables/sheet.js';
import { readText } from '../../../infra/files/text.js';
import { formatCount } from '../../util/format.js';
import { type Column, isIdentifier } from './column.js';

/** How R, pandas, Stata, Excel and SQL write no value. `None` is left alone: it is an answer. */
const MISSING =
  /^(|NA|N\/A|n\/a|N\/a|n\.a\.|NaN|nan|NaT|NULL|null|<NA>|#N\/A|#[A-Z/0]+[!?]|[-–—]|\.[a-z]?)$/;
/** The heading that pandas gives a row index when it reads one back. */
const UNNAMED = /^(|Unnamed: \d+|__index_level_\d+__)$/;
/** A list of records may name many keys and fill few, so its columns are counted before filling. */
const MAX_RECORD_CELLS = 5_000_000;
const MAX_SHARED_TEXTS = 2000;

const record = z.looseObject({ name: z.string().optional() });
const recordsSchema = z.union([
  z.array(record),
  z.record(z.string(), z.array(record)),
  z.record(z.string(), record),
]);
type Records = Record<string, unknown>[];

/** A file of people as columns of text, whatever its format. */
export class PeopleTable {
  readonly #byHeading: NameIndex<Column>;

  constructor(
    readonly path: string,
    readonly columns: readonly Column[],
    readonly size: number,
    /** Each row's line in the file. A list of records has none. */
    readonly lines?: readonly number[],
  ) {
    if (size === 0) throw new InputError(`${path} lists no people. Add a row for each.`);
    if (size > MAX_AGENTS)
      throw new InputError(
        `${path} lists over the limit of ${formatCount(MAX_AGENTS)} people. Use a part of it.`,
      );
    const byHeading = new Map<string, Column>();
    for (const column of columns) {
      if (byHeading.has(column.heading))
        throw new InputError(`${path}: two columns are headed "${column.heading}". Rename one.`);
      byHeading.set(column.heading, column);
    }
    this.#byHeading = new NameIndex(`column of ${path} called`, byHeading);
  }

  find(heading: string): Column | undefined {
    return this.#byHeading.find(heading);
  }

  /** A column that the user named. */
  get(heading: string, where: string): Column {
    return this.#byHeading.get(heading, where);
  }

  where(row: number): string {
    return this.lines ? `${this.path}:${this.lines[row]}` : `${this.path}, person ${row + 1}`;
  }
}

/** `knownHeadings` help to find the header under a title. `answers` are kept, even one such as `N/A`. */
export async function readPeopleTable(
  path: string,
  knownHeadings: readonly string[],
  answers?: ReadonlySet<string>,
): Promise<PeopleTable> {
  if (!isTable(path)) return readRecords(path);
  const { headings, labels, variables, rows } = await readGrid(path, knownHeadings);
  const columns = headings.flatMap((written, index): Column | [] => {
    const variable = variables?.[index];
    if (variable) return codedColumn(variable, rows, answers);
    const share = sharing();
    const cells = rows.map((row) => {
      const cell = share(row.cells[index] ?? '');
      return answers?.has(cell) ? cell : valueOf(cell);
    });
    const label = labels?.[index] || undefined;
    if (!UNNAMED.test(written))
      return { heading: written.replace(/^#(?=.)|[:*]$/g, ''), label, cells };
    return cells.some(Boolean) ? { heading: index ? `column ${index + 1}` : 'index', cells } : [];
  });
  const table = new PeopleTable(
    path,
    columns,
    rows.length,
    rows.map(({ line }) => line),
  );
  const isKnown = [...knownHeadings, 'id'].some((heading) => table.find(heading));
  const valueAsHeading = columns.find(
    ({ heading, cells }) => /^-?[\d.]+$/.test(heading) || cells.includes(heading),
  );
  if (variables || isKnown || !valueAsHeading || columns.some(isIdentifier)) return table;
  throw new InputError(
    `${path}: the first row looks like a person and not like headings, since it has "${valueAsHeading.heading}". Add a row of headings in words.`,
  );
}

/** A column of an SPSS or Stata file keeps its codes, so that the user's own codebook can name them. */
function codedColumn(
  variable: Variable,
  rows: readonly RawRow[],
  answers?: ReadonlySet<string>,
): Column {
  const { name, label, valueLabels, missing } = variable;
  const cells = rows.map(({ line }) => {
    const cell = variable.cells[line - 2] ?? '';
    const isKept = missing.has(cell) || valueLabels.has(cell) || answers?.has(cell);
    return isKept ? cell : valueOf(cell);
  });
  return { heading: name, label: label || undefined, cells, valueLabels, missingCodes: missing };
}

/** Equal texts of a column become one string, which saves most of a survey's memory. */
function sharing(): (text: string) => string {
  const seen = new Map<string, string>();
  return (text) => {
    if (seen.size < MAX_SHARED_TEXTS && !seen.has(text)) seen.set(text, text);
    return seen.get(text) ?? text;
  };
}

function valueOf(cell: string): string | undefined {
  if (MISSING.test(cell)) return undefined;
  // East Asian keyboards type numbers in full width.
  return /^[０-９．，－]+$/.test(cell) ? cell.normalize('NFKC') : cell;
}

async function readJsonLines(path: string): Promise<Records> {
  const lines = (await readText(path)).split('\n', MAX_AGENTS + 2);
  return lines.flatMap((line, index) => {
    const locate = (): string => `${path}:${index + 1}`;
    return line.trim() === '' ? [] : [interpret(parseJsonTree(line, locate), record, locate)];
  });
}

/** A list, alone or under one key; records by name; or columns by row number, as pandas writes. */
function recordsIn(file: z.infer<typeof recordsSchema>, path: string): Records {
  if (Array.isArray(file)) return file;
  const entries = Object.entries<Records | Records[number]>(file);
  const [list, ...others] = entries
    .map(([, value]) => value)
    .filter((value) => Array.isArray(value));
  if (others.length > 0)
    throw new InputError(`${path} holds several lists. Keep only the list of people.`);
  if (list) return list;
  const mappings = entries as [string, Records[number]][];
  const rows = Object.keys(mappings[0]?.[1] ?? {});
  if (rows.length > 0 && rows.every((row) => /^\d+$/.test(row)))
    return rows.map((row) =>
      Object.fromEntries(mappings.map(([key, cells]) => [key, cells[row] ?? null])),
    );
  return mappings.map(([key, fields]) =>
    /^\d+$/.test(key) ? { id: key, ...fields } : { name: key, ...fields },
  );
}

async function readRecords(path: string): Promise<PeopleTable> {
  const records = /\.(jsonl|ndjson)$/i.test(path)
    ? await readJsonLines(path)
    : recordsIn(await readDocument(path, recordsSchema), path);
  const columns = new Map<string, Column>();
  const add = (heading: string, value: unknown, row: number): void => {
    if (isRecord(value)) {
      for (const [key, part] of Object.entries(value)) add(`${heading}.${key}`, part, row);
      return;
    }
    const key = heading.toLowerCase();
    if (!columns.has(key)) {
      if ((columns.size + 1) * records.length > MAX_RECORD_CELLS)
        throw new InputError(
          `${path}: its people and keys make over ${formatCount(MAX_RECORD_CELLS)} cells. Remove some keys.`,
        );
      columns.set(key, { heading, cells: records.map(() => undefined) });
    }
    const text = typeof value === 'string' ? value.trim() : JSON.stringify(value);
    columns.get(key)!.cells[row] = valueOf(text);
  };
  for (const [row, fields] of records.entries())
    for (const [heading, value] of Object.entries(fields)) add(heading, value, row);
  return new PeopleTable(path, [...columns.values()], records.length);
}
