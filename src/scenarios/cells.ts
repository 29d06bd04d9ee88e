const LIST_COLUMNS = ['memories', 'knows', 'lines', 'who'];

/** In a cell, semicolons or line breaks separate the items of a list. */
export const splitList = (cell: string): string[] =>
  cell
    .split(/[;；\n]/)
    .map((item) => item.trim())
    .filter(Boolean);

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
