import { InputError } from '../../domain/errors.js';
import { TABLE_NAMES } from '../analysis/export/tables/names.js';

export const EXPORT_FORMATS = ['csv', 'jsonl', 'json', 'parquet', 'graphml', 'trace'] as const;
export type ExportFormat = (typeof EXPORT_FORMATS)[number];

/** All tables were asked for, in a place that is no folder. */
export const noTableError = (): InputError =>
  new InputError(
    `Name a table with --table (${TABLE_NAMES.join(', ')}), or give --out a folder for all of them.`,
  );
