import { existsSync, fdatasyncSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { PGlite } from '@electric-sql/pglite';
import { flush, flushAll } from './flush.js';
import { DATA, DRAFT } from './layout.js';
import { TEMPLATE, unpackTemplate } from './template.js';
import { message } from './wire.js';

const MAINTENANCE_MS = 250;
/** Bounds both the write-ahead log on disk and the time to recover from a crash. */
const CHECKPOINT_BYTES = 32 << 20;
/** Far short of the two billion at which Postgres stops taking writes. */
const FREEZE_TRANSACTIONS = 200_000_000;

const SEGMENT = /^[0-9A-F]{24}$/;

const SETTINGS = {
  fsync: 'on',
  wal_sync_method: 'fsync',
  wal_level: 'minimal',
  max_wal_senders: '0',
  wal_buffers: '4MB',
  max_wal_size: '48MB',
  min_wal_size: '48MB',
  shared_buffers: '64MB',
  work_mem: '32MB',
  log_min_messages: 'fatal',
  log_min_error_statement: 'panic',
};

interface FileStream {
  readonly nfd?: number;
  readonly node: unknown;
}

/** The parts of Emscripten's module that PGlite's types leave out. */
interface Internals {
  readonly NODEFS: {
    readonly stream_ops: { fsync?: (stream: FileStream) => number };
    realPath(node: unknown): string;
    tryFSOperation(operation: () => void): void;
  };
  _PostgresMainLoopOnce(): void;
}

/** Node has this, and its types leave it out. */
declare const WebAssembly: { compile(bytes: Uint8Array): Promise<object> };

/** The part of starting Postgres that needs no folder. */
export async function compilePostgres(): Promise<object> {
  const main = createRequire(import.meta.url).resolve('@electric-sql/pglite');
  return WebAssembly.compile(await readFile(join(dirname(main), 'pglite.wasm')));
}

/** PGlite, made durable and kept in order. Every call blocks its thread. */
export class Backend {
  readonly version: string;
  private maintainedAtMs = 0;

  private constructor(
    private readonly pglite: PGlite,
    private readonly folder: string,
  ) {
    this.version = this.query('show server_version');
  }

  /** `crash` must end the thread: PGlite would swallow an exception, and spin on a dead Postgres. */
  static async open(
    folder: string,
    postgres: object,
    crash: (reason: string) => never,
  ): Promise<Backend> {
    const pglite = await PGlite.create(join(folder, DATA), {
      pgliteWasmModule: postgres,
      startParams: [
        ...PGlite.defaultStartParams.filter((parameter) => parameter !== '-F'),
        ...Object.entries(SETTINGS).flatMap(([name, value]) => ['-c', `${name}=${value}`]),
      ],
      onStderr: watchForPanic(crash),
      // An extension is the one hook that runs before recovery, whose writes need fsync too.
      extensions: {
        durable: {
          name: 'durable',
          setup: (_pglite, options: { preRun: unknown[] }) =>
            Promise.resolve({
              emscriptenOpts: { ...options, preRun: [...options.preRun, addFsync] },
            }),
        },
      },
    });
    const module = pglite.Module as unknown as Internals;
    const loopOnce = module._PostgresMainLoopOnce.bind(module);
    module._PostgresMainLoopOnce = () => {
      try {
        loopOnce();
      } catch (error) {
        // Postgres's own errors unwind with something that is no Error.
        if (error instanceof Error && !('status' in error)) crash(error.message);
        throw error;
      }
    };
    return new Backend(pglite, folder);
  }

  /** Answers whole requests of the wire protocol. */
  exchange(request: Uint8Array): Buffer {
    const chunks: Buffer[] = [];
    // It has done all its work by the time it returns. Its other methods parse every row.
    void this.pglite.execProtocolRawStream(request, {
      syncToFs: false,
      onRawData: (bytes) => chunks.push(Buffer.from(bytes)),
    });
    return chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks);
  }

  /** Runs a statement, and returns its first value, if it has one. */
  query(statement: string): string {
    const reply = this.exchange(message('Q', `${statement}\0`));
    for (let at = 0; at < reply.length; at += 1 + reply.readInt32BE(at + 1)) {
      if (reply.toString('latin1', at, at + 1) !== 'D') continue;
      return reply.toString('utf8', at + 11, at + 11 + reply.readInt32BE(at + 7));
    }
    return '';
  }

  /** Does the work of a server's background processes. Call it between transactions. */
  maintain(): void {
    if (performance.now() - this.maintainedAtMs < MAINTENANCE_MS) return;
    const logged = this.query(
      'select pg_current_wal_lsn() - redo_lsn from pg_control_checkpoint()',
    );
    if (Number(logged) > CHECKPOINT_BYTES) {
      const age = this.query('select max(age(datfrozenxid)) from pg_database');
      const updated = 'runs, nodes, snapshots, counters, documents';
      this.query(Number(age) > FREEZE_TRANSACTIONS ? 'vacuum freeze' : `vacuum ${updated}`);
      this.query('checkpoint');
    }
    this.maintainedAtMs = performance.now();
  }

  close(): Promise<void> {
    // Log files kept for reuse make a run faster, and a store at rest only larger.
    this.query('checkpoint');
    const current = this.query('select pg_walfile_name(pg_current_wal_insert_lsn())');
    const log = join(this.folder, DATA, 'pg_wal');
    for (const name of readdirSync(log)) {
      if (SEGMENT.test(current) && SEGMENT.test(name) && name > current) rmSync(join(log, name));
    }
    return this.pglite.close();
  }
}

/**
 * Makes an empty database under another name, so that a crash leaves all of it or none. It tells
 * whether that took a run of Postgres, as it does where there is no template.
 */
export async function createDatabase(
  folder: string,
  crash: (reason: string) => never,
): Promise<{ ranPostgres: boolean }> {
  const draft = join(folder, DRAFT);
  rmSync(draft, { recursive: true, force: true });
  const ranPostgres = !existsSync(TEMPLATE);
  if (ranPostgres) await initialise(draft, crash);
  else unpackTemplate(readFileSync(TEMPLATE), draft);
  await flushAll(draft);
  renameSync(draft, join(folder, DATA));
  flush(folder);
  return { ranPostgres };
}

async function initialise(draft: string, crash: (reason: string) => never): Promise<void> {
  const pglite = await PGlite.create(draft, {
    // The log has hashes of its own, and page checksums would make reads write.
    initDbStartParams: [
      '--wal-segsize=4',
      '--no-data-checksums',
      '--no-sync',
      '-c',
      'shared_buffers=8MB',
    ],
    onStderr: watchForPanic(crash),
  });
  // They take up two thirds of an empty store, and nothing here makes a second database.
  for (const template of ['template0', 'template1']) {
    await pglite.exec(`alter database ${template} is_template false`);
    await pglite.exec(`drop database ${template}`);
  }
  await pglite.close();
}

function watchForPanic(crash: (reason: string) => never): (line: string) => boolean {
  return (line) => {
    const reason = /\b(?:PANIC|FATAL): +(.*)/.exec(line)?.[1];
    return reason === undefined ? false : crash(reason);
  };
}

/** PGlite's file system ignores fsync. */
function addFsync({ NODEFS }: Internals): void {
  NODEFS.stream_ops.fsync = ({ nfd, node }) => {
    NODEFS.tryFSOperation(() =>
      nfd === undefined ? flush(NODEFS.realPath(node)) : fdatasyncSync(nfd),
    );
    return 0;
  };
}
