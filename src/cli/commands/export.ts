import { extname } from 'node:path';
import { Option, type Command } from 'commander';
import { InputError } from '../../../domain/errors.js';
import type { Exported } from '../../analysis/export/export.js';
import { EXPORT_FORMATS, TABLE_NAMES } from '../../analysis/export/tables/names.js';
import type { ExportFormat, TableName } from '../../analysis/export/tables/names.js';
import { counted } from '../../util/format.js';
import { addCommand, inSession, print, table, type CommonOptions } from '../command.js';
import { stoppable } from '../interrupts.js';

/** A folder may have a dot in its name, but nobody who gives one of these wants a folder. */
const OTHER_FILE = /\.(xlsx?|ods|tsv|txt|zip|gz|dta|sav|rds|rdata|feather|db|sqlite)$/i;

interface ExportOptions extends CommonOptions {
  readonly table?: TableName;
  readonly format?: ExportFormat;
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
      new Option('--format <format>', "(default: by the file's ending, or csv)").choices(
        EXPORT_FORMATS,
      ),
    )
    .option('--out <path>', 'a file, or a new folder for all tables or a trace (default: stdout)')
    .action(async (id: string, options: ExportOptions) => {
      const format = formatOf(options);
      const { table, out } = options;
      const isFolder = out !== undefined && !formatByEnding(out);
      if (table === undefined && !isFolder && format !== 'graphml' && format !== 'trace') {
        throw new InputError(
          `Name a table with --table (${TABLE_NAMES.join(', ')}), or give --out a folder for all of them.`,
        );
      }
      const { exportRun } = await import('../../service/export.js');
      const exported = await inSession(options, (session) =>
        stoppable((signal) =>
          exportRun(session, id, { format, table, out: out ?? process.stdout, signal }),
        ),
      );
      if (out === undefined) return;
      print(options, { ...exported, out }, ({ counts }) => describeExport(out, counts, format));
    });
}

function describeExport(
  out: string,
  { ties, ...counts }: Exported['counts'],
  format: ExportFormat,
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

function formatOf({ format, out, json, table }: ExportOptions): ExportFormat {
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

function formatByEnding(path: string): ExportFormat | undefined {
  const ending = extname(path).slice(1).toLowerCase().replace('ndjson', 'jsonl');
  return EXPORT_FORMATS.find((format) => format === ending);
}
