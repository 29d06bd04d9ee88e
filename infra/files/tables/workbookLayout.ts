import { strFromU8, type Unzipped } from 'fflate';
import { SaxesParser } from 'saxes';

/* What the Excel library does not tell of a workbook. */

export interface MergedRange {
  /** Rows and columns count from 0, and the last are included. */
  readonly top: number;
  readonly left: number;
  readonly bottom: number;
  readonly right: number;
}

export interface SheetLayout {
  readonly isHidden: boolean;
  readonly hiddenRows: number;
  readonly merged: readonly MergedRange[];
  /** The first cell with a formula, where none has a real result. */
  readonly uncalculatedCell?: string;
}

/** `A` is 1, and `AA` is 27. */
export const columnNumber = (letters: string): number =>
  [...letters].reduce((number, letter) => number * 26 + parseInt(letter, 36) - 9, 0);

const MERGED = /<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+)(\d+):([A-Z]+)(\d+)["']/g;
const HIDDEN_ROW = /<(?:\w+:)?row\s[^<>]*?\bhidden=["'](?:1|true)["']/g;
const FORMULA =
  /<c [^<>]*?\br="(\w+)"[^<>]*><f\b[^<>]*>(?:[^<]*<\/f>)?(?:<v>([^<]*)<\/v>|<v ?\/>)?<\/c>/g;

/** By the sheets' names. */
export function readLayouts(parts: Unzipped): Map<string, SheetLayout> {
  const textOf = (name: string): string => strFromU8(parts[name] ?? new Uint8Array());
  const workbook = textOf('xl/workbook.xml');
  const relations = elementsIn(textOf('xl/_rels/workbook.xml.rels'), 'Relationship');
  const targets = new Map(relations.map(({ Id, Target }) => [Id, Target]));
  const awaitsCalculation = /\bfullCalcOnLoad=["'](1|true)["']/.test(workbook);
  const layouts = new Map<string, SheetLayout>();
  const seen = new Set<string>();
  for (const { name = '', state = 'visible', id } of elementsIn(workbook, 'sheet')) {
    const target = targets.get(id) ?? '';
    const part = target.startsWith('/') ? target.slice(1) : `xl/${target}`;
    const xml = seen.has(part) ? '' : textOf(part);
    seen.add(part);
    layouts.set(name, {
      isHidden: state !== 'visible',
      hiddenRows: xml.match(HIDDEN_ROW)?.length ?? 0,
      merged: Array.from(xml.matchAll(MERGED), ([, left = '', top, right = '', bottom]) => ({
        top: Number(top) - 1,
        left: columnNumber(left) - 1,
        bottom: Number(bottom) - 1,
        right: columnNumber(right) - 1,
      })),
      uncalculatedCell: awaitsCalculation ? firstPlaceholder(xml) : undefined,
    });
  }
  return layouts;
}

/** Libraries such as XlsxWriter store 0 for each formula, and ask Excel to calculate on opening. */
function firstPlaceholder(xml: string): string | undefined {
  let first: string | undefined;
  for (const [, cell, result = ''] of xml.matchAll(FORMULA)) {
    if (result !== '0' && result !== '') return undefined;
    first ??= cell;
  }
  return first;
}

/** The attributes of each element of one name. No name keeps its namespace prefix. */
function elementsIn(xml: string, wanted: string): Partial<Record<string, string>>[] {
  const local = (name: string): string => name.slice(name.indexOf(':') + 1);
  const found: Record<string, string>[] = [];
  const parser = new SaxesParser<{ xmlns: false }>();
  parser.on('opentag', ({ name, attributes }) => {
    if (local(name) !== wanted) return;
    found.push(Object.fromEntries(Object.entries(attributes).map(([k, v]) => [local(k), v])));
  });
  parser.write(xml).close();
  return found;
}

/**
 * Excel stores a merged range's value in its first cell. This copies it down, and within the table
 * also across. A title or a heading that spans columns stays one cell.
 */
export function fillMerged(rows: unknown[][], merged: readonly MergedRange[]): void {
  const isFilled = (cell: unknown): boolean => cell !== null && cell !== undefined;
  const counts = rows.map((row) => row.filter(isFilled).length);
  const widest = counts.reduce((a, b) => Math.max(a, b), 0);
  const firstFullRow = counts.indexOf(widest);
  const width = rows[0]?.length ?? 0;
  // Ranges do not overlap, so more cells than the sheet has mean a damaged file.
  let cellsLeft = rows.length * width;
  for (const { top, left, bottom, right } of merged) {
    const value = rows[top]?.[left];
    if (!isFilled(value)) continue;
    const isInTable = top > firstFullRow && counts[top]! > 1;
    const end = Math.min(isInTable ? right : left, width - 1) + 1;
    for (const row of rows.slice(top, bottom + 1)) {
      row.fill(value, left, end);
      cellsLeft -= Math.max(1, end - left);
      if (cellsLeft < 0) throw new Error('its merged cells overlap');
    }
  }
}
