import type { Store } from '../../../actors/ports/store.js';
import { InputError } from '../../../domain/errors.js';
import type { Chunks, Row } from '../../../infra/tables/columns.js';
import { ENCODERS, type TableFormat } from '../../../infra/tables/formats.js';
import { encodeGraphml } from '../../../infra/tables/graphml.js';
import { writeOutput, writeFolder, type Destination } from '../../../infra/tables/output.js';

import { networkOf } from './network.js';
import { ExportedRun } from './exportedRun.js';
import { tableOf, tablesOf } from './tables/catalogue.js';
import type { TableName } from './tables/names.js';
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
  yield* (await tableOf(await ExportedRun.open(store, id), table)).rows();
}

export async function exportTable(
  store: Store,
  id: string,
  target: ExportTarget<Destination> & { table: TableName; format: TableFormat },
): Promise<Exported> {
  const encoder = new ExportEncoder(await ExportedRun.open(store, id));
  const { table: name, format, out, signal } = target;
  const table = await tableOf(encoder.exported, name);
  await writeOutput(encoder.table(name, table, format), out, signal);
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
  for (const [name, table] of await tablesOf(encoder.exported)) {
    const ending = name === 'codebook' ? 'csv' : format;
    files[`${name}.${ending}`] = encoder.table(name, table, ending);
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

  const counts = { steps, calls: writer.calls };
  return { runId: id, counts, warnings: [...exported.warnings, ...writer.warnings] };
}

/** Encodes the parts of an export, and counts what passes through. */
class ExportEncoder {
  readonly #counts: Record<string, number> = {};

  constructor(readonly exported: ExportedRun) {}

  table(name: string, table: ExportTable, format: TableFormat): Chunks {
    return ENCODERS[format](table.columns, this.#counted(name, table));
  }

  async *network(): AsyncIterable<string> {
    const graph = await networkOf(this.exported);
    this.#counts.ties = graph.edges.length;
    yield* encodeGraphml(graph);
  }

  result(): Exported {
    const { history, warnings } = this.exported;
    return { runId: history.run.id, counts: this.#counts, warnings: [...warnings] };
  }

  async *#counted(name: string, table: ExportTable): AsyncIterable<readonly Row[]> {
    this.#counts[name] = 0;
    for await (const page of table.rows()) {
      this.#counts[name] += page.length;
      yield page;
    }
  }
}
