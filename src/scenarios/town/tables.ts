import { InputError } from '../../../domain/errors.js';
import { formatNames } from '../../../infra/files/nameIndex.js';
import { checkValue } from '../../../infra/files/documents/document.js';
import { didYouMean } from '../../../infra/files/names.js';
import { readTable } from '../../../infra/files/table.js';
import { interventionSchema, type InterventionEntry } from './interventionSchema.js';
import { residentSchema, type WrittenResident } from './residentSchema.js';

const RESIDENT_COLUMNS = [...Object.keys(residentSchema.shape), 'x', 'y'];
const LIST_COLUMNS = ['memories', 'knows', 'lines', 'who'];

/** In a cell, semicolons or line breaks part the items of a list. */
export const splitList = (cell: string): string[] =>
  cell
    .split(/[;；\n]/)
    .map((item) => item.trim())
    .filter(Boolean);

export async function readResidentTable(
  path: string,
  warnings: string[],
): Promise<WrittenResident[]> {
  const rows = await readTable(path, {
    required: ['name'],
    optional: RESIDENT_COLUMNS,
    aliases: {
      traits: ['innate'],
      background: ['learned'],
      routine: ['lifestyle'],
      memories: ['memory'],
    },
  });
  if (rows.length === 0) throw new InputError(`${path} lists no residents. Add a row for each.`);
  const unread = [...new Set(rows.flatMap(({ others }) => Object.keys(others)))];
  const filled = new Set(rows.flatMap(({ cells }) => Object.keys(cells)));
  const absent = RESIDENT_COLUMNS.filter((column) => column.length > 2 && !filled.has(column));
  for (const heading of unread) {
    const slip = didYouMean(heading, absent);
    if (slip) throw new InputError(`${path}: "${heading}" is not a known column.${slip}`);
  }
  if (unread.length > 0)
    warnings.push(`${path}: these columns are not read: ${formatNames(unread)}.`);
  return rows.map(({ line, cells }) =>
    checkValue(fieldsOf(cells), residentSchema, `${path}:${line}`),
  );
}

/** An unknown column is refused here, since an entry without it might reach everyone. */
export async function readInterventionTable(path: string): Promise<InterventionEntry[]> {
  const own = ['step', 'time', 'who', 'text', 'importance', 'place', 'object', 'state'];
  const rows = await readTable(path, {
    required: ['do'],
    optional: [...own, ...RESIDENT_COLUMNS, 'note'],
    aliases: { note: ['notes', 'comment', 'comments', 'remark', 'remarks'] },
  });
  return rows.map(({ line, cells, others }) => {
    const entry = { ...others, ...fieldsOf(cells), note: undefined };
    return checkValue(entry, interventionSchema, `${path}:${line}`);
  });
}

function fieldsOf(row: Partial<Record<string, string>>): Record<string, unknown> {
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
