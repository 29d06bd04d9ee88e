import { pipeline, Readable } from 'node:stream';
import { createGzip } from 'node:zlib';
import type { RunRecord, Store } from '../../../actors/ports/store.js';
import { MetropolisError } from '../../../domain/errors.js';
import { LOG_FORMAT } from '../../../domain/events.js';
import { writeOutput } from '../../../infra/tables/output.js';
import { History } from '../../runtime/history.js';
import { ANSWERS } from '../reader/answers.js';
import {
  ARCHIVE_FORMAT,
  ASSET_PART_BYTES,
  assetsOf,
  eventLine,
  type ArchiveHeader,
} from './format.js';
import { ArchiveParser } from './parse.js';

export interface Saved {
  readonly runId: string;
  readonly file: string;
  /** The root first. */
  readonly ancestors: readonly string[];
  readonly events: number;
  readonly answers: number;
  readonly bytes: number;
  /** The hash of the run's last event. */
  readonly head: string;
}

/** Writes a run, up to its present head, and its ancestors to one file. */
export async function saveArchive(
  store: Store,
  id: string,
  { out, signal }: { out: string; signal?: AbortSignal },
): Promise<Saved> {
  const { lineage, run } = await History.open(store, id);
  const counts = { events: 0, answers: 0, bytes: 0 };
  // Checking what is written as a loader will means that a saved archive can be loaded.
  const parser = new ArchiveParser(
    `Run "${id}"`,
    (fault) => new MetropolisError(`Run "${id}" is damaged. ${fault} Run: metropolis audit ${id}`),
  );
  async function* text(): AsyncIterable<string> {
    let lines = 0;
    for await (const page of linesOf(store, lineage)) {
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
  const ancestors = lineage.slice(0, -1).map((ancestor) => ancestor.id);
  return { runId: id, file: out, ancestors, ...counts, head: run.head.hash };
}

async function* linesOf(store: Store, lineage: readonly RunRecord[]): AsyncIterable<string[]> {
  const header = headerOf(lineage);
  yield [JSON.stringify(header)];
  for (const hash of assetsOf(header.runs)) yield* assetLines(hash, await store.asset(hash));
  for (const [index, { id, head }] of lineage.entries()) {
    yield [JSON.stringify({ is: 'run', index })];
    for await (const page of store.read(id)) {
      const logged = page.filter(({ seq }) => seq <= head.seq);
      yield logged.map(({ seq, hash, body }) => eventLine(seq, hash, body));
      if (logged.length < page.length) break;
    }
    yield (await store.graph(id)).map((node) => JSON.stringify({ is: 'node', node }));
    for (const { key, body } of await store.documents(ANSWERS, id)) {
      yield [JSON.stringify({ is: 'answer', key, body })];
    }
  }
}

function headerOf(lineage: readonly RunRecord[]): ArchiveHeader {
  return {
    metropolisArchive: ARCHIVE_FORMAT,
    logFormat: LOG_FORMAT,
    node: process.version,
    savedAt: new Date().toISOString(),
    runs: lineage.map(({ id, firstStep, createdAt, deleted, head, progress, setup }) => {
      return { id, firstStep, createdAt, deleted, head, progress, setup };
    }),
  };
}

function* assetLines(hash: string, bytes: Uint8Array): Iterable<string[]> {
  for (let start = 0, last = false; !last; start += ASSET_PART_BYTES) {
    const part = Buffer.from(bytes.subarray(start, start + ASSET_PART_BYTES)).toString('base64');
    last = start + ASSET_PART_BYTES >= bytes.length;
    yield [JSON.stringify({ is: 'asset', hash, part, last })];
  }
}
