const LIST_COLUMNS = ['memories', 'knows', 'lines', 'who'];

/** In a cell, semicolons or line breaks separate the items of a list. */
export const splitList = (cell: string): string[] =>
  cell
    .split(/[;；\n]/)
    .map((item) => item.trim())
    .filter(Boolean);

const LIST_ITEM =
  /\s*('[^'\\]*(?:\\.[^'\\]*)*'|"[^"\\]*(?:\\.[^"\\]*)*"|-?[\d.]+(?:e[+-]?\d+)?|true|false)\s*(?:,\s*|$)/isy;
const ESCAPE = /\\(?:x([\da-fA-F]{2})|u([\da-fA-F]{4})|U(000[\da-fA-F]{5})|(.))/gs;
const CONTROLS: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t' };

/** The items of a list of texts or numbers as Python or JSON writes it, if the cell is one. */
export function parseListLiteral(cell: string): string[] | undefined {
  if (!cell.startsWith('[') || !cell.endsWith(']')) return undefined;
  const inside = cell.slice(1, -1).trim();
  const items: string[] = [];
  for (LIST_ITEM.lastIndex = 0; LIST_ITEM.lastIndex < inside.length;) {
    const item = LIST_ITEM.exec(inside)?.[1];
    if (item === undefined) return undefined;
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
