import { pipeline, Readable } from 'node:stream';
import { createGzip } from 'node:zlib';
import type { RunRecord, Store } from '../../../actors/ports/store.js';
import { InputError, MetropolisError } from '../../../domain/errors.js';
import { LOG_FORMAT } from '../../../domain/events.js';
import { writeOutput } from '../../../infra/tables/output.js';
import { History } from '../../runtime/history.js';
import { STUDY_RUNS, studyUnlessRun } from '../reader/studies.js';
import { ARCHIVE_FORMAT, ASSET_PART_BYTES, COLLECTIONS, eventLine, headOf } from './format.js';
import type { ArchiveHeader } from './format.js';
import { ArchiveParser } from './parse.js';

export interface Saved {
  /** Or a study's name. */
  readonly runId: string;
  /** For a study, how many runs the file holds. */
  readonly runs?: number;
  readonly file: string;
  /** The root first. */
  readonly ancestors: readonly string[];
  readonly events: number;
  readonly answers: number;
  readonly bytes: number;
  /** The hash of the run's last event. For a study, a hash over those of all its runs. */
  readonly head: string;
}

/** Writes a run up to its present head, or all runs of a study, with their ancestors, to one file. */
export async function saveArchive(
  store: Store,
  id: string,
  { out, signal }: { out: string; signal?: AbortSignal },
): Promise<Saved> {
  const header = await headerOf(store, id);
  const counts = { events: 0, answers: 0, bytes: 0 };
  // Checking what is written as a loader will means that a saved archive can be loaded.
  const parser = new ArchiveParser(`"${id}"`, (fault) => {
    const remedy = `Run: metropolis audit ${header.study ? 'ID' : id}`;
    return new MetropolisError(
      `${header.study ? 'Study' : 'Run'} "${id}" is damaged. ${fault} ${remedy}`,
    );
  });
  async function* text(): AsyncIterable<string> {
    let lines = 0;
    for await (const page of linesOf(store, header)) {
      for (const line of page) {
        const item = parser.take(line);
        if (item?.is === 'event') counts.events++;
        if (item?.is === 'answer') counts.answers++;
      }
      lines += page.length;
      if (page.length > 0) yield `${page.join('\n')}\n`;
    }
    const end = JSON.stringify({ is: 'end', lines: lines + 1 });
    parser.take(end);
    yield `${end}\n`;
  }
  async function* packed(): AsyncIterable<Buffer> {
    const gzip = createGzip({ chunkSize: 2 ** 18 });
    // A failure of the text reaches the loop below, through `gzip`.
    pipeline(Readable.from(text(), { highWaterMark: 1 }), gzip, () => {});
    for await (const chunk of gzip as AsyncIterable<Buffer>) {
      counts.bytes += chunk.length;
      yield chunk;
    }
  }
  await writeOutput(packed(), out, signal);
  const saved = { runId: id, file: out, ...counts, head: headOf(header) };
  if (header.study) return { ...saved, ancestors: [], runs: header.runs.length };
  return { ...saved, ancestors: header.runs.slice(0, -1).map((ancestor) => ancestor.id) };
}

async function* linesOf(store: Store, header: ArchiveHeader): AsyncIterable<string[]> {
  // Each record holds a scenario, so those of a study would not fit in one line.
  const [first, ...others] = header.runs;
  yield [JSON.stringify({ ...header, runs: [first] })];
  for (const run of others) yield [JSON.stringify({ is: 'record', run })];
  for (const hash of new Set(header.runs.flatMap(({ setup }) => setup.source.assets ?? [])))
    yield* assetLines(hash, await store.asset(hash));
  for (const [index, { id, head }] of header.runs.entries()) {
    yield [JSON.stringify({ is: 'run', index })];
    for await (const page of store.read(id)) {
      const logged = page.filter(({ seq }) => seq <= head.seq);
      yield logged.map(({ seq, hash, body }) => eventLine(seq, hash, body));
      if (logged.length < page.length) break;
    }
    yield (await store.graph(id)).map((node) => JSON.stringify({ is: 'node', node }));
    for (const [is, collection] of Object.entries(COLLECTIONS))
      for (const { key, body } of await store.documents(collection, id))
        yield [JSON.stringify({ is, key, body })];
  }
}

async function headerOf(store: Store, id: string): Promise<ArchiveHeader> {
  const outline = await studyUnlessRun(store, id);
  const runs = new Map<string, RunRecord>();
  for (const wanted of outline?.runs.map((run) => run.id) ?? [id]) {
    // A study that was paused has yet to start some of its runs.
    if (outline && (await store.find(wanted))?.deleted !== false) continue;
    for (const run of (await History.open(store, wanted)).lineage) runs.set(run.id, run);
  }
  if (runs.size === 0) throw new InputError(`Study "${id}" has no run yet. Run the study first.`);
  const indexes = new Map([...runs.keys()].map((key, index) => [key, index]));
  const records = outline ? await store.documents(STUDY_RUNS) : [];
  return {
    metropolisArchive: ARCHIVE_FORMAT,
    logFormat: LOG_FORMAT,
    node: process.version,
    savedAt: new Date().toISOString(),
    runs: Array.from(runs.values(), (run) => {
      const { id, firstStep, createdAt, deleted, head, progress, setup } = run;
      const parent = run.parent === undefined ? undefined : indexes.get(run.parent);
      return { id, parent, firstStep, createdAt, deleted, head, progress, setup };
    }),
    study: outline && {
      outline,
      records: records.flatMap(({ key, body }) => (runs.has(key) ? { key, body } : [])),
    },
  };
}

function* assetLines(hash: string, bytes: Uint8Array): Iterable<string[]> {
  for (let start = 0, last = false; !last; start += ASSET_PART_BYTES) {
    const part = Buffer.from(bytes.subarray(start, start + ASSET_PART_BYTES)).toString('base64');
    last = start + ASSET_PART_BYTES >= bytes.length;
    yield [JSON.stringify({ is: 'asset', hash, part, last })];
  }
}
