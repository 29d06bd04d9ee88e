import { InputError, messageOf } from '../../../domain/errors.js';
import { formatMegabytes, MAX_FILE_BYTES, MAX_TABLE_CELLS, MAX_TIES } from '../limits.js';
import { cellText, visitRow, type Sheet, type Variable } from './sheet.js';

/** `null` is the missing value that has no code. */
export type Value = number | string | null;

/** What an SPSS or Stata file declares about one column. */
export interface Declaration {
  readonly name: string;
  readonly label: string;
  /** For a number that stands for a date or a time. */
  readonly format?: (value: number) => string;
  labelOf(value: number | string): string | undefined;
  isMissing(value: number | string): boolean;
}

export interface Dataset {
  readonly columns: readonly Declaration[];
  /** Some programs write SPSS files that do not say. */
  readonly rowCount?: number;
  readonly rows: Iterable<readonly Value[]>;
}

const REMEDIES = {
  SPSS: 'SAVE OUTFILE="part.sav" /KEEP=age sex',
  Stata: '"keep age sex" and "save part"',
};

export type Program = keyof typeof REMEDIES;

export const datasetTooLarge = (path: string, program: Program, limit: string): InputError =>
  new InputError(
    `${path} is over the limit of ${limit}. Save only the variables and cases that you need, in ${program} with ${REMEDIES[program]}.`,
  );

export const UNPACKED_LIMIT = `${formatMegabytes(MAX_FILE_BYTES)} when unpacked`;

/** Refuses a table that is too large. Readers call it as soon as they know the size. */
export function checkSize(path: string, program: Program, columns: number, rows: number): void {
  if (rows > MAX_TIES) throw datasetTooLarge(path, program, `${MAX_TIES} rows`);
  if (rows * columns <= MAX_TABLE_CELLS) return;
  const limit = `${MAX_TABLE_CELLS} cells, with ${columns} variables and ${rows} cases`;
  throw datasetTooLarge(path, program, limit);
}

/** The sheet has the names as its first row, words for codes, and no missing codes. */
export function readDataset(path: string, program: Program, parse: () => Dataset): Sheet {
  let variables: Variable[];
  try {
    variables = variablesOf(path, program, parse());
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(
      `${path} cannot be read as ${program} data (${messageOf(error)}). Copy or save it again, or save it as CSV.`,
    );
  }
  const words = variables.map(wordsOf);
  return {
    variables,
    forEach(visit) {
      const names = variables.map(({ name }) => name);
      visitRow(visit, 1, names);
      for (const row of variables[0]?.cells.keys() ?? []) {
        const cells = words.map((wordsIn) => wordsIn(row));
        visitRow(visit, row + 2, cells);
      }
    },
  };
}

/** A column that is only partly labelled holds amounts, such as ages, and keeps its numbers. */
function wordsOf({ cells, valueLabels, missing }: Variable): (row: number) => string {
  const isLabelled = cells.every((cell) => !cell || missing.has(cell) || valueLabels.has(cell));
  return (row) => {
    const cell = cells[row] ?? '';
    if (missing.has(cell)) return '';
    return (isLabelled && valueLabels.get(cell)) || cell;
  };
}

function variablesOf(path: string, program: Program, dataset: Dataset): Variable[] {
  const { columns, rowCount = 0, rows } = dataset;
  if (columns.length === 0) throw new Error('it has no variables');
  checkSize(path, program, columns.length, rowCount);
  let characters = 0;
  // A text that is stored once may stand in every row.
  const counted = (text: string): string => {
    characters += text.length;
    if (characters > MAX_FILE_BYTES) throw datasetTooLarge(path, program, UNPACKED_LIMIT);
    return cellText(text);
  };
  const builders = columns.map((column) => variableBuilder(column, counted));
  let count = 0;
  for (const row of rows) {
    checkSize(path, program, columns.length, ++count);
    builders.forEach(({ add }, at) => add(row[at] ?? null));
  }
  return builders.map(({ variable }) => variable);
}

function variableBuilder(column: Declaration, textOf: (text: string) => string) {
  const cells: string[] = [];
  const valueLabels = new Map<string, string>();
  const missing = new Set<string>();
  const add = (value: Value): void => {
    if (value === null || Number.isNaN(value)) return void cells.push('');
    const isMissing = column.isMissing(value);
    const format = (!isMissing && column.format) || String;
    const cell = typeof value === 'string' ? textOf(value) : format(value);
    cells.push(cell);
    if (cell === '' || valueLabels.has(cell)) return;
    if (isMissing) missing.add(cell);
    const label = column.labelOf(value);
    if (label?.trim()) valueLabels.set(cell, textOf(label));
  };
  const name = cellText(column.name);
  return { add, variable: { name, label: cellText(column.label), cells, valueLabels, missing } };
}

/** A time after 1970 began, as a date alone if it is midnight. One past any calendar stays a number. */
export function dateText(ms: number): string {
  const date = new Date(Math.round(ms));
  return Number.isNaN(date.getTime()) ? String(ms) : cellText(date);
}

/** `07:30:00`. The hours of a duration may pass 24. */
export function clockText(seconds: number): string {
  const whole = Math.round(Math.abs(seconds));
  const parts = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60, whole % 60];
  return (seconds < 0 ? '-' : '') + parts.map((part) => String(part).padStart(2, '0')).join(':');
}
