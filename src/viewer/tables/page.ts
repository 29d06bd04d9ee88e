import { formatValue } from '../../scenarios/interventions/words.js';
import type { TablePage, TableRow } from './contract.js';
import { columnOf, type RecordedTable } from './recordedTable.js';

/** Rows that are not sorted are counted up to here. */
const MAX_COUNTED = 100_000;

const TEXT_ORDER = new Intl.Collator('en', { numeric: true });

export interface PageQuery {
  readonly limit: number;
  readonly sort?: string;
  readonly descending: boolean;
}

/** The first rows of a table. Sorting reads all of it, and holds twice `limit` rows at most. */
export async function pageOf(table: RecordedTable, query: PageQuery): Promise<TablePage> {
  const { columns } = table;
  const { limit, sort, descending } = query;
  if (sort === undefined && table.latest) {
    const { items, more } = await table.latest(limit);
    return { columns, items, more, total: more ? undefined : items.length };
  }
  const order = sort === undefined ? () => 0 : orderOf(columnOf(table, sort), descending);
  const firstOf = (rows: TableRow[]): TableRow[] => rows.sort(order).slice(0, limit);
  let kept: TableRow[] = [];
  let total = 0;
  for await (const rows of table.rows()) {
    for (const row of rows) if (kept.push(row) === 2 * limit) kept = firstOf(kept);
    total += rows.length;
    if (sort === undefined && total > MAX_COUNTED)
      return { columns, items: firstOf(kept), more: true };
  }
  return { columns, items: firstOf(kept), more: total > limit, total };
}

/** Empty cells come last in both directions. */
function orderOf(
  read: (row: TableRow) => unknown,
  descending: boolean,
): (a: TableRow, b: TableRow) => number {
  return (a, b) => {
    const one = read(a);
    const other = read(b);
    if (one === null || other === null) return Number(one === null) - Number(other === null);
    return descending ? compareValues(other, one) : compareValues(one, other);
  };
}

/** Numbers come before texts, and `Player 2` before `Player 10`. */
export function compareValues(one: unknown, other: unknown): number {
  if (typeof one === 'number') return typeof other === 'number' ? one - other : -1;
  return typeof other === 'number' ? 1 : TEXT_ORDER.compare(formatValue(one), formatValue(other));
}
