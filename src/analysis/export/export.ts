import type { Store } from '../../../actors/ports/store.js';
import { InputError } from '../../../domain/errors.js';
import type { Chunks, Row } from '../../../infra/tables/columns.js';
import { ENCODERS, type TableFormat } from '../../../infra/tables/formats.js';
import { encodeGraphml } from '../../../infra/tables/graphml.js';
import { writeOutput, writeFolder, type Destination } from '../../../infra/tables/output.js';
import { requireOneOf } from '../../util/choices.js';
import { studyUnlessRun, type StudyOutline } from '../reader/studies.js';
import { ExportedRun } from './exportedRun.js';
import { networkOf } from './network.js';
import { studyTables } from './study.js';
import { codebookTable, tablesOf } from './tables/catalogue.js';
import type { TableName } from './tables/names.js';
import type { ExportTable } from './tables/table.js';
import { TraceWriter } from './trace.js';

export type { Destination, Row, TableFormat, TableName };

export interface Exported {
  /** Or a study's name. */
  readonly runId: string;
  /** How many rows, ties or calls each part holds. */
  readonly counts: Readonly<Record<string, number>>;
  readonly warnings: readonly string[];
}

interface ExportTarget<Out> {
  readonly out: Out;
  readonly signal?: AbortSignal;
}

/** A table's rows, in pages. Wherever tables are exported, `id` may be a study's name. */
export async function* readTable(
  store: Store,
  id: string,
  table: TableName,
  warn?: (message: string) => void,
): AsyncIterable<readonly Row[]> {
  const job = await Export.open(store, id);
  yield* (await job.table(table)).rows();
  for (const warning of job.result().warnings) warn?.(warning);
}

export async function exportTable(
  store: Store,
  id: string,
  target: ExportTarget<Destination> & { table: TableName; format: TableFormat },
): Promise<Exported> {
  const { table, format, out, signal } = target;
  const job = await Export.open(store, id);
  await writeOutput(job.encode(table, await job.table(table), format), out, signal);
  return job.result();
}

/** The social network, as GraphML. */
export async function exportNetwork(
  store: Store,
  id: string,
  { out, signal }: ExportTarget<Destination>,
): Promise<Exported> {
  const job = await Export.open(store, id);
  await writeOutput(job.encodeNetwork(await job.oneRun('GraphML')), out, signal);
  return job.result();
}

/** Every table, the codebook and a run's social network, in a new or empty folder. */
export async function exportFolder(
  store: Store,
  id: string,
  { format, out, signal }: ExportTarget<string> & { format: TableFormat },
): Promise<Exported> {
  const job = await Export.open(store, id);
  const files: Record<string, Chunks> = {};
  if (!job.study) files['network.graphml'] = job.encodeNetwork(await job.oneRun('GraphML'));
  for (const [name, table] of await job.tables()) {
    const ending = name === 'codebook' ? 'csv' : format;
    files[`${name}.${ending}`] = job.encode(name, table, ending);
  }
  await writeFolder(out, files, signal);
  return job.result();
}

/** The run's movement and calls, as a folder that `run --trace` reads. */
export async function exportTrace(
  store: Store,
  id: string,
  { out, signal }: ExportTarget<string>,
): Promise<Exported> {
  const exported = await (await Export.open(store, id)).oneRun('A trace');
  const steps = exported.endStep - exported.firstStep;
  if (steps < 1) throw new InputError(`Run "${id}" has no whole step yet. Resume it first.`);
  const writer = new TraceWriter(exported);
  const files = { 'trace.json': writer.trace(), 'movement.json': writer.movement() };
  await writeFolder(out, files, signal);
  const counts = { steps, calls: writer.calls };
  return { runId: id, counts, warnings: [...exported.warnings, ...writer.warnings] };
}

/** One export of a run or a study. It encodes the parts, and counts what passes through. */
class Export {
  readonly #counts: Record<string, number> = {};
  readonly #warnings = new Set<string>();
  #run: Promise<ExportedRun> | undefined;

  private constructor(
    private readonly store: Store,
    private readonly id: string,
    readonly study: StudyOutline | undefined,
  ) {}

  static async open(store: Store, id: string): Promise<Export> {
    return new Export(store, id, await studyUnlessRun(store, id));
  }

  /** The run, for a format that cannot hold a study. */
  oneRun(format: string): Promise<ExportedRun> {
    if (!this.study) return (this.#run ??= ExportedRun.open(this.store, this.id, this.#warnings));
    throw new InputError(
      `${format} holds one run, and "${this.id}" is a study. Name a run, such as ${this.study.runs.at(-1)?.id}.`,
    );
  }

  async tables(wanted?: string): Promise<Map<string, ExportTable>> {
    const tables = this.study
      ? await studyTables(this.store, this.study, this.#warnings, wanted)
      : await tablesOf(await this.oneRun('A table'), wanted);
    return tables.set('codebook', codebookTable(tables));
  }

  async table(name: string): Promise<ExportTable> {
    const tables = await this.tables(name);
    requireOneOf([...tables.keys()], name, 'table');
    return tables.get(name)!;
  }

  encode(name: string, table: ExportTable, format: TableFormat): Chunks {
    return ENCODERS[format](table.columns, this.#counted(name, table));
  }

  async *encodeNetwork(exported: ExportedRun): AsyncIterable<string> {
    const graph = await networkOf(exported);
    this.#counts.ties = graph.edges.length;
    yield* encodeGraphml(graph);
  }

  result(): Exported {
    return { runId: this.id, counts: this.#counts, warnings: [...this.#warnings] };
  }

  async *#counted(name: string, table: ExportTable): AsyncIterable<readonly Row[]> {
    this.#counts[name] = 0;
    for await (const page of table.rows()) {
      this.#counts[name] += page.length;
      yield page;
    }
  }
}
