import { InputError } from '../../../domain/errors.js';
import { NameIndex } from '../../../infra/files/nameIndex.js';
import { foldName } from '../../../infra/files/names.js';
import { parseList } from '../cells.js';
import type { RowNames } from './names.js';
import type { PeopleTable } from './table.js';
import type { Column } from './column.js';

/** The ids by which a `follows` column may give people. */
export const idsIn = (table: PeopleTable): Column['cells'] =>
  (table.find('id') ?? table.find('user id'))?.cells ?? [];

/**
 * Whom each chosen row follows, as positions among the chosen. A cell lists names or ids, or in OASIS's
 * column row numbers from 0. Those who were not chosen are dropped, and so is the person themselves.
 */
export function followsOf(
  column: Column,
  table: PeopleTable,
  names: RowNames,
  chosen: readonly number[],
): number[][] {
  const byNumber = foldName(column.heading) !== 'follows';
  const rows = new NameIndex<number>('person');
  if (!byNumber) {
    // One number in each cell may as well be a count, so it is not taken for an id.
    const isSingle = column.cells.every((cell = '') => /^\d*$/.test(cell));
    for (const [row, id] of isSingle ? [] : idsIn(table).entries()) if (id) rows.add(id, row);
    // A person can also be listed by the handle that the table gives them.
    for (const [row, handle] of (table.find('username')?.cells ?? []).entries())
      if (handle) rows.add(handle, row);
    for (let row = 0; row < table.size; row++) rows.add(names.of(row), row);
  }
  const rowOf = (item: string, where: string): number => {
    if (!byNumber && rows.find(item) === undefined && idsIn(table).includes(item)) {
      throw new InputError(
        `${where}: is ${item} an id, or a count? Write ids as a list, such as [${item}]. For counts, list the column under "show".`,
      );
    }
    if (!byNumber) return rows.get(item, where);
    if (/^\d+$/.test(item) && Number(item) < table.size) return Number(item);
    throw new InputError(`${where}: ${item} is no row. Give numbers from 0 to ${table.size - 1}.`);
  };
  const positions = new Map<number, number>();
  for (const [position, row] of chosen.entries())
    if (!positions.has(row)) positions.set(row, position);
  return chosen.map((row) => {
    const where = `${table.where(row)}: ${column.heading}`;
    const followed = new Set(parseList(column.cells[row] ?? '').map((item) => rowOf(item, where)));
    followed.delete(row);
    return [...followed].flatMap((other) => positions.get(other) ?? []);
  });
}
