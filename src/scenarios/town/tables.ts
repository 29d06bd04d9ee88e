import { InputError } from '../../../domain/errors.js';
import { formatNames } from '../../../infra/files/nameIndex.js';
import { checkValue } from '../../../infra/files/documents/document.js';
import { didYouMean } from '../../../infra/files/names.js';
import { readTable } from '../../../infra/files/table.js';
import { fieldsOf } from '../cells.js';
import { residentSchema, type WrittenResident } from './residentSchema.js';

const RESIDENT_COLUMNS = [...Object.keys(residentSchema.shape), 'x', 'y'];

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
    const hint = didYouMean(heading, absent);
    if (hint) throw new InputError(`${path}: "${heading}" is not a known column.${hint}`);
  }
  if (unread.length > 0)
    warnings.push(`${path}: these columns are not read: ${formatNames(unread)}.`);
  return rows.map(({ line, cells }) =>
    checkValue(fieldsOf(cells), residentSchema, `${path}:${line}`),
  );
}
