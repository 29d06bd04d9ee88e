// The thread that owns a folder: it holds the lock, runs PGlite and serves every client.
// Its first message names the folder, so that it can load before anyone needs it.
import { once } from 'node:events';
import { existsSync, rmSync } from 'node:fs';
import type { Socket } from 'node:net';
import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { parentPort } from 'node:worker_threads';
import { required } from '../../../domain/errors.js';
import { Backend, compilePostgres, createDatabase } from './backend.js';
import { DATA, DRAFT } from './layout.js';
import type { ToOwnerThread, OwnerPaths, FromOwnerThread } from './owner.js';
import { PortStream } from './portStream.js';
import { forgetRunList, RUN_LIST_QUERY, saveRunList } from './runList.js';
import { tryLock } from './sockets.js';
import { SessionMultiplexer } from './multiplexer.js';

const parent = required(parentPort, "the folder's owner runs in a worker thread");
let multiplexer: SessionMultiplexer | undefined;
let lockedFolder: string | undefined;

/** In a worker, `process.exit` ends the thread alone, and closes its files and sockets. */
function exit(report?: FromOwnerThread): never {
  if (report) parent.postMessage(report);
  process.exit();
}

function crash(reason: string): never {
  if (lockedFolder !== undefined)
    rmSync(join(lockedFolder, DRAFT), { recursive: true, force: true });
  exit({ kind: 'crashed', reason });
}

/** A client that connects while the database is not up is dropped, and tries again. */
function accept(socket: Socket): void {
  socket.on('error', () => socket.destroy());
  if (multiplexer) multiplexer.accept(socket);
  else socket.destroy();
}

async function own(): Promise<void> {
  const postgres = compilePostgres().catch((error: unknown) => crash(describe(error)));
  const [{ folder, sockets }] = (await once(parent, 'message')) as [OwnerPaths];
  const lock = await tryLock(sockets, accept);
  if (!lock) exit();
  lockedFolder = folder;
  if (!existsSync(join(folder, DATA))) {
    const { ranPostgres } = await createDatabase(folder, crash);
    // A new thread takes over, which frees the memory that Postgres took.
    if (ranPostgres) exit();
  }
  forgetRunList(folder);
  const backend = await Backend.open(folder, await postgres, crash);
  multiplexer = new SessionMultiplexer(backend);
  parent.on('message', (order: ToOwnerThread) => {
    if (order.kind === 'connect') return multiplexer?.accept(new PortStream(order.port));
    multiplexer?.close();
    multiplexer = undefined;
    saveRunList(folder, backend.query(RUN_LIST_QUERY));
    void backend.close().then(() => exit());
  });
  parent.postMessage({ kind: 'serving' } satisfies FromOwnerThread);
}

/** Emscripten throws bare objects, with its own numbers for errors. */
function describe(error: unknown): string {
  const { message, errno } = error as { message?: string; errno?: number };
  const names: Record<number, string> = { 2: 'EACCES', 19: 'EDQUOT', 22: 'EFBIG', 51: 'ENOSPC' };
  return names[errno ?? 0] ?? message ?? JSON.stringify(error);
}

// By default V8 spends seconds optimising parts of Postgres that run only as it starts.
setFlagsFromString('--wasm-tiering-budget=100000000');
process.on('uncaughtException', (error) => crash(describe(error)));
await own().catch((error: unknown) => crash(describe(error)));
