import { assert, InputError } from '../../domain/errors.js';
import {
  exportFolder,
  exportNetwork,
  exportTable,
  exportTrace,
} from '../analysis/export/export.js';
import type { Destination, Exported, TableName } from '../analysis/export/export.js';
import { EXPORT_FORMATS, type ExportFormat } from '../analysis/export/tables/names.js';
import { requireOneOf } from '../util/choices.js';
import type { Session } from './session.js';

interface ExportRequest {
  readonly format: ExportFormat;
  /** All tables go to a folder, unless one is named. */
  readonly table?: TableName;
  readonly out: Destination;
  readonly signal?: AbortSignal;
}

/** `id` is that of a run, or the name of a study. */
export async function exportRun(
  session: Session,
  id: string,
  request: ExportRequest,
): Promise<Exported> {
  const exported = await write(session, id, request);
  for (const warning of exported.warnings) session.warn(warning);
  return exported;
}

/** Refuses options that do not go together, before the store is opened. */
async function write(session: Session, id: string, request: ExportRequest): Promise<Exported> {
  const { format, table, out, signal } = request;
  requireOneOf(EXPORT_FORMATS, format, 'format');
  if (table === '') throw new InputError('--table is empty. Give it a name, or leave it out.');
  if (out === '') throw new InputError('--out is empty. Give it a path.');
  if (format === 'graphml') {
    if (table && table !== 'edges')
      throw new InputError('GraphML holds the social network. Leave out --table.');
    return exportNetwork(await session.store(), id, { out, signal });
  }
  if (format === 'trace') {
    if (table || typeof out !== 'string')
      throw new InputError('A trace is a folder. Give --out DIR, and no --table.');
    return exportTrace(await session.store(), id, { out, signal });
  }
  if (table) return exportTable(await session.store(), id, { table, format, out, signal });
  assert(typeof out === 'string', 'a stream takes one table');
  return exportFolder(await session.store(), id, { format, out, signal });
}
