import { extname } from 'node:path';
import { Option, type Command } from 'commander';
import type { Store } from '../../../actors/ports/store.js';
import { InputError } from '../../../domain/errors.js';
import type { Exported } from '../../analysis/export/export.js';
import { TABLE_NAMES, type TableName } from '../../analysis/export/tables/names.js';
import { counted } from '../../util/format.js';
import { addCommand, print, table, warn, withStore, type CommonOptions } from '../command.js';
import { stoppable } from '../interrupts.js';

const FORMATS = ['csv', 'jsonl', 'json', 'parquet', 'graphml', 'trace'] as const;
/** A folder may have a dot in its name, but nobody who gives one of these wants a folder. */
const OTHER_FILE = /\.(xlsx?|ods|tsv|txt|zip|gz|dta|sav|rds|rdata|feather|db|sqlite)$/i;
type Format = (typeof FORMATS)[number];

interface ExportOptions extends CommonOptions {
  readonly table?: TableName;
  readonly format?: Format;
  readonly out?: string;
}

export function register(program: Command): void {
  addCommand(
    program,
    'export <id>',
    "write the tables of a run or a study, a run's social network, or a trace",
    [
      'export pilot --table conversations --out talk.csv',
      'export pilot --table steps --format jsonl | head',
      'export pilot --format parquet --out pilot-tables',
      'export my-study --table surveys --out answers.csv',
      'export pilot --out network.graphml',
      'export pilot --format trace --out pilot-trace',
    ],
  )
    .option('--table <name>', `${TABLE_NAMES.join(', ')} or one of the world's own (default: all)`)
    .addOption(
      new Option('--format <format>', "(default: by the file's ending, or csv)").choices(FORMATS),
    )
    .option('--out <path>', 'a file, or a new folder for all tables or a trace (default: stdout)')
    .action(async (id: string, options: ExportOptions) => {
      const format = formatOf(options);
      const write = await planExport(id, format, options);
      const exported = await withStore(options, (store) => stoppable((stop) => write(store, stop)));
      for (const warning of exported.warnings) warn(warning);
      const { out } = options;
      if (out === undefined) return;
      print(options, { ...exported, out }, ({ counts }) => describeExport(out, counts, format));
    });
}

function describeExport(
  out: string,
  { ties, ...counts }: Exported['counts'],
  format: Format,
): string {
  if (format === 'graphml') return `Wrote ${out}: ${counted(ties!, 'tie')}.`;
  if (format === 'trace')
    return `Wrote ${out}: ${counted(counts.steps!, 'step')}, ${counted(counts.calls!, 'call')}.`;
  const [first, ...others] = Object.values(counts);
  if (others.length === 0) return `Wrote ${out}: ${counted(first!, 'row')}.`;
  const network = ties === undefined ? '' : `, and the social network with ${counted(ties, 'tie')}`;
  return [
    `Wrote ${out}: these tables${network}.`,
    table([['Table', 'Rows'], ...Object.entries(counts)]),
  ].join('\n');
}

/** Refuses options that do not go together, before the store is opened. */
async function planExport(
  id: string,
  format: Format,
  { table, out }: ExportOptions,
): Promise<(store: Store, signal: AbortSignal) => Promise<Exported>> {
  const exports = await import('../../analysis/export/export.js');
  const file = out ?? process.stdout;
  if (format === 'graphml') {
    if (table && table !== 'edges')
      throw new InputError('GraphML holds the social network. Leave out --table.');
    return (store, signal) => exports.exportNetwork(store, id, { out: file, signal });
  }
  if (format === 'trace') {
    if (table || !out) throw new InputError('A trace is a folder. Give --out DIR, and no --table.');
    return (store, signal) => exports.exportTrace(store, id, { out, signal });
  }
  if (table) {
    return (store, signal) => exports.exportTable(store, id, { table, format, out: file, signal });
  }
  if (!out || formatByEnding(out)) {
    throw new InputError(
      `Name a table with --table (${TABLE_NAMES.join(', ')}), or give --out a folder for all of them.`,
    );
  }
  return (store, signal) => exports.exportFolder(store, id, { format, out, signal });
}

function formatOf({ format, out, json, table }: ExportOptions): Format {
  if (table === '') throw new InputError('--table is empty. Give it a name, or leave it out.');
  if (out === '') throw new InputError('--out is empty. Give it a path.');
  if (out !== undefined) {
    const chosen =
      format ??
      formatByEnding(out) ??
      ((table ? extname(out) : OTHER_FILE.test(out)) ? undefined : 'csv');
    if (chosen) return chosen;
    throw new InputError(
      `No format ends in "${extname(out)}". Give --format csv, jsonl or parquet. Spreadsheets open csv.`,
    );
  }
  if (json && format !== undefined && !format.startsWith('json')) {
    throw new InputError(`With --json, stdout holds JSON. Give --out for the ${format}.`);
  }
  if (format === 'parquet' && process.stdout.isTTY) {
    throw new InputError('Parquet is not text. Give --out a file for it.');
  }
  return json ? 'json' : (format ?? 'csv');
}

function formatByEnding(path: string): Format | undefined {
  const ending = extname(path).slice(1).toLowerCase().replace('ndjson', 'jsonl');
  return FORMATS.find((format) => format === ending);
}
