import type { Store } from '../../../actors/ports/store.js';
import { InputError } from '../../../domain/errors.js';
import type { Chunks, Row } from '../../../infra/tables/columns.js';
import { ENCODERS, type TableFormat } from '../../../infra/tables/formats.js';
import { encodeGraphml } from '../../../infra/tables/graphml.js';
import { writeOutput, writeFolder, type Destination } from '../../../infra/tables/output.js';
import { requireOneOf } from '../../util/choices.js';
import { networkOf } from './network.js';
import { ExportedRun } from './exportedRun.js';
import { TABLES } from './tables/catalogue.js';
import { TABLE_NAMES, type TableName } from './tables/names.js';
import type { ExportTable } from './tables/table.js';
import { TraceWriter } from './trace.js';

export type { Destination, Row, TableFormat, TableName };

export interface Exported {
  readonly runId: string;
  /** How many rows, ties or calls each part holds. */
  readonly counts: Readonly<Record<string, number>>;
  readonly warnings: readonly string[];
}

interface ExportTarget<Out> {
  readonly out: Out;
  readonly signal?: AbortSignal;
}

/** A table's rows, in pages. */
export async function* readTable(
  store: Store,
  id: string,
  table: TableName,
): AsyncIterable<readonly Row[]> {
  yield* tableOf(await ExportedRun.open(store, id), table).rows();
}

export async function exportTable(
  store: Store,
  id: string,
  target: ExportTarget<Destination> & { table: TableName; format: TableFormat },
): Promise<Exported> {
  const encoder = new ExportEncoder(await ExportedRun.open(store, id));
  await writeOutput(encoder.table(target.table, target.format), target.out, target.signal);
  return encoder.result();
}

/** The social network, as GraphML. */
export async function exportNetwork(
  store: Store,
  id: string,
  { out, signal }: ExportTarget<Destination>,
): Promise<Exported> {
  const encoder = new ExportEncoder(await ExportedRun.open(store, id));
  await writeOutput(encoder.network(), out, signal);
  return encoder.result();
}

/** Every table, the codebook and the social network, in a new or empty folder. */
export async function exportFolder(
  store: Store,
  id: string,
  { format, out, signal }: ExportTarget<string> & { format: TableFormat },
): Promise<Exported> {
  const encoder = new ExportEncoder(await ExportedRun.open(store, id));
  const files: Record<string, Chunks> = { 'network.graphml': encoder.network() };
  for (const table of TABLE_NAMES) {
    const ending = table === 'codebook' ? 'csv' : format;
    files[`${table}.${ending}`] = encoder.table(table, ending);
  }
  await writeFolder(out, files, signal);
  return encoder.result();
}

/** The run's movement and calls, as a folder that `run --trace` reads. */
export async function exportTrace(
  store: Store,
  id: string,
  { out, signal }: ExportTarget<string>,
): Promise<Exported> {
  const exported = await ExportedRun.open(store, id);
  const steps = exported.endStep - exported.firstStep;
  if (steps < 1) throw new InputError(`Run "${id}" has no whole step yet. Resume it first.`);
  const writer = new TraceWriter(exported);
  const files = { 'trace.json': writer.trace(), 'movement.json': writer.movement() };
  await writeFolder(out, files, signal);
  const { runId, warnings } = new ExportEncoder(exported).result();
  const counts = { steps, calls: writer.calls };
  return { runId, counts, warnings: [...warnings, ...writer.warnings] };
}

/** Encodes the parts of an export, and counts what passes through. */
class ExportEncoder {
  readonly #counts: Record<string, number> = {};

  constructor(private readonly exported: ExportedRun) {}

  table(name: TableName, format: TableFormat): Chunks {
    const table = tableOf(this.exported, name);
    return ENCODERS[format](table.columns, this.#counted(name, table));
  }

  async *network(): AsyncIterable<string> {
    const graph = await networkOf(this.exported);
    this.#counts.ties = graph.edges.length;
    yield* encodeGraphml(graph);
  }

  result(): Exported {
    const { id, progress } = this.exported.history.run;
    const partial = `Run "${id}" is not finished. Every agent has taken the steps before ${progress.step}.`;
    const warnings = progress.status === 'finished' ? [] : [partial];
    return { runId: id, counts: this.#counts, warnings };
  }

  async *#counted(name: string, table: ExportTable): AsyncIterable<readonly Row[]> {
    this.#counts[name] = 0;
    for await (const page of table.rows()) {
      this.#counts[name] += page.length;
      yield page;
    }
  }
}

function tableOf(exported: ExportedRun, name: TableName): ExportTable {
  requireOneOf(TABLE_NAMES, name, 'table');
  return TABLES[name](exported);
}
