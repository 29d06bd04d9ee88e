import { InputError } from '../../../domain/errors.js';

export interface RawRow {
  /** In Excel the row's number, and in Parquet, SPSS and Stata its number counting the header as 1. */
  readonly line: number;
  /** Trimmed, and without the empty ones at the end. */
  readonly cells: readonly string[];
}

/** A column of an SPSS or Stata file, with its codes as they are stored. */
export interface Variable {
  readonly name: string;
  readonly label: string;
  /** By case. The first is on line 2. */
  readonly cells: readonly string[];
  /** The words for those of its cells that have some. */
  readonly valueLabels: ReadonlyMap<string, string>;
  /** Those of its cells that the file declares to be missing. */
  readonly missing: ReadonlySet<string>;
}

/** The rows of a table in any format. They are visited one by one, so that few need be in memory. */
export interface Sheet {
  /** Of a sheet in a workbook. */
  readonly name?: string;
  /** A hidden sheet is read only where it is named. */
  readonly isHidden?: boolean;
  /** The columns, where the file declares them. */
  readonly variables?: readonly Variable[];
  /** Refuses or remarks on a sheet, once it is the one that is chosen. */
  readonly onChosen?: () => void;
  /** Visits the rows that are not blank. To stop early, `visit` throws. */
  forEach(visit: (row: RawRow) => void): void;
}

/** How many rows are looked at to find the separator and the header. */
export const SAMPLE_ROWS = 50;

const ENOUGH = new Error('Enough rows are read.');

export function firstRows(sheet: Sheet, limit = SAMPLE_ROWS, rows: RawRow[] = []): RawRow[] {
  try {
    sheet.forEach((row) => {
      rows.push(row);
      if (rows.length === limit) throw ENOUGH;
    });
  } catch (error) {
    if (error !== ENOUGH) throw error;
  }
  return rows;
}

/** Visits a row unless it is blank. It takes over `cells`. */
export function visitRow(visit: (row: RawRow) => void, line: number, cells: string[]): void {
  while (cells.at(-1) === '') cells.pop();
  if (cells.length > 0) visit({ line, cells });
}

/** A typed value as the text that a clean CSV file would hold. */
export function cellText(value: unknown): string {
  if (value === null || value === undefined || Number.isNaN(value)) return '';
  if (value instanceof Date) return value.toISOString().replace(/(T00:00:00)?\.\d+Z$/, '');
  if (typeof value === 'object')
    return JSON.stringify(value, (_, part: unknown) => {
      if (typeof part !== 'bigint') return part;
      return Number.isSafeInteger(Number(part)) ? Number(part) : String(part);
    });
  const scalar = value as string | number | bigint | boolean;
  return String(scalar).replace(/\r\n?/g, '\n').replaceAll('\u00a0', ' ').normalize('NFC').trim();
}

/** The number with the fewest digits that a float of so many significant `bits` stores as `value`. */
export function shortestFloat(value: number, bits: number): number {
  if (Number.isInteger(value) || !Number.isFinite(value)) return value;
  const halfStep = 2 ** (Math.floor(Math.log2(Math.abs(value))) - bits);
  for (let digits = 1; ; digits++) {
    const rounded = Number(value.toPrecision(digits));
    if (Math.abs(rounded - value) < halfStep) return rounded;
  }
}

export function tableTooLarge(path: string, limit: string): InputError {
  return new InputError(
    `${path} is over the limit of ${limit}. Remove the rows and columns that you do not need, and empty ones too.`,
  );
}
