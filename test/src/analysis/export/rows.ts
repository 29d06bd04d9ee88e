import { readTable } from '../../../../src/analysis/export/export.js';

export async function rowsOf(store, table, id = 'run') {
  const rows = [];
  for await (const page of readTable(store, id, table)) rows.push(...page);
  return rows;
}
