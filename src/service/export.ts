import { InputError } from '../../domain/errors.js';
import { exportFolder, exportNetwork, exportTable } from '../analysis/export/export.js';
import { exportTrace, type Destination, type Exported } from '../analysis/export/export.js';
import type { TableName } from '../analysis/export/tables/names.js';
import { requireOneOf } from '../util/choices.js';
import { EXPORT_FORMATS, noTableError, type ExportFormat } from './formats.js';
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
  if (typeof out === 'string')
    return exportFolder(await session.store(), id, { format, out, signal });
  throw noTableError();
}
