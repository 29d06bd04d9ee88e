import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { RunRecord, Setup } from '../../../actors/ports/store.js';
import { unescape } from '../escape.js';
import { recordOf, type RunRow } from '../runRow.js';
import { listFiles } from '../writeAhead/file.js';
import { flush } from './flush.js';
import { DATA, WRITE_AHEAD } from './layout.js';

/*
 * Starting the database takes most of the time of a command that only lists runs. So its owner
 * leaves a copy of that table as it closes, and the next owner deletes the copy before it starts.
 * While the copy exists, it is therefore current. Without it, the database is asked.
 */

const pathIn = (folder: string): string => join(folder, DATA, 'runs.json');

/** The table's own rows. Text is escaped in them, and the setup is JSON text. */
type StoredRow = Omit<RunRow, 'setup' | 'createdAt' | 'held'> & {
  setup: string;
  createdAt: string;
};

export const RUN_LIST_QUERY = `select coalesce(json_agg(listed order by key), '[]') from (
  select key, id, parent, setup, status, step, agents, digest, reason, deleted,
    first_step as "firstStep", end_step as "endStep", created_at as "createdAt",
    head_seq as "headSeq", head_hash as "headHash"
  from runs) as listed`;

export function saveRunList(folder: string, rows: string): void {
  try {
    writeFileSync(pathIn(folder), rows);
  } catch {
    // A copy that is missing or cut short is not used.
  }
}

export function forgetRunList(folder: string): void {
  if (!existsSync(pathIn(folder))) return;
  rmSync(pathIn(folder));
  flush(join(folder, DATA));
}

/** The runs of a folder that no process has open, if its last owner closed it in order. */
export function savedRunList(folder: string): RunRecord[] | undefined {
  let rows;
  try {
    if (listFiles(join(folder, WRITE_AHEAD)).length > 0) return undefined;
    rows = JSON.parse(readFileSync(pathIn(folder), 'utf8')) as StoredRow[];
  } catch {
    return undefined;
  }
  const text = (value: string | null): string | null => (value === null ? null : unescape(value));
  return rows.map((row) =>
    recordOf({
      ...row,
      id: unescape(row.id),
      parent: text(row.parent),
      digest: text(row.digest),
      reason: text(row.reason),
      setup: JSON.parse(row.setup) as Setup,
      createdAt: new Date(row.createdAt),
      held: false,
    }),
  );
}
