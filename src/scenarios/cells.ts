import { isFirstRevision } from '../../infra/files/reading.js';

const LIST_COLUMNS = ['memories', 'knows', 'lines', 'who'];

/** The semicolon of an HTML entity or of a wink belongs to the text. */
const SEPARATOR = /(?<!&(?:amp|lt|gt|quot|apos|nbsp|#\w{1,7}));(?!-?\))|[；\n]/;

/** In a cell, semicolons or line breaks separate the items of a list. */
export const splitList = (cell: string): string[] =>
  cell
    .split(isFirstRevision() ? /[;；\n]/ : SEPARATOR)
    .map((item) => item.trim())
    .filter(Boolean);

/** An item, and what ends it. NumPy writes spaces in place of commas. */
const LIST_ITEM =
  /\s*('[^'\\]*(?:\\.[^'\\]*)*'|"[^"\\]*(?:\\.[^"\\]*)*"|-?[\d.]+(?:e[+-]?\d+)?|true|false|null|none|nan)(\s*,\s*|\s*$|\s+)/isy;
const NO_VALUE = /^(null|none|nan)$/i;
const ESCAPE = /\\(?:x([\da-fA-F]{2})|u([\da-fA-F]{4})|U(000[\da-fA-F]{5})|(.))/gs;
const CONTROLS: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t' };

/** The items of a list of texts or numbers as Python, NumPy or JSON writes it, if the cell is one. */
export function parseListLiteral(cell: string): string[] | undefined {
  if (!cell.startsWith('[') || !cell.endsWith(']')) return undefined;
  const inside = cell.slice(1, -1).trim();
  const items: string[] = [];
  for (LIST_ITEM.lastIndex = 0; LIST_ITEM.lastIndex < inside.length;) {
    const [, item, end = ''] = LIST_ITEM.exec(inside) ?? [];
    if (item === undefined) return undefined;
    if (isFirstRevision() && (NO_VALUE.test(item) || /^\s+$/.test(end))) return undefined;
    if (NO_VALUE.test(item)) continue;
    items.push(/^['"]/.test(item) ? item.slice(1, -1).replace(ESCAPE, unescaped) : item);
  }
  return items;
}

function unescaped(_: string, byte?: string, unit?: string, point?: string, other = ''): string {
  const hex = byte ?? unit ?? point;
  return hex ? String.fromCodePoint(parseInt(hex, 16)) : (CONTROLS[other] ?? other);
}

export const parseList = (cell: string): string[] => parseListLiteral(cell) ?? splitList(cell);

/** The fields that a table's row stands for: lists are split, and `x` and `y` become `at`. */
export function fieldsOf(row: Partial<Record<string, string>>): Record<string, unknown> {
  // R writes an empty cell as NA.
  const filled = Object.entries(row).filter(([, cell]) => cell !== 'NA');
  const { x, y, ...cells } = Object.fromEntries(filled);
  const fields: Record<string, unknown> = { ...cells };
  for (const column of LIST_COLUMNS) if (cells[column]) fields[column] = splitList(cells[column]);
  const pair = /^[[(]?\s*(-?\d+)[,; ]+(-?\d+)\s*[\])]?$/.exec(cells.at ?? '');
  if (pair) fields.at = pair.slice(1);
  if (x ?? y) fields.at = [x ?? '', y ?? ''];
  return fields;
}
