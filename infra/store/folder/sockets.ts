import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { chmodSync, existsSync, mkdtempSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { connect, createServer, type Server, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SOCKETS } from './layout.js';

// A listening socket is the folder's lock. The kernel answers for it while its process is busy, and
// refuses for it once that process is dead, whoever has its id by then.

/** Postgres clients take a folder as their host, and look there for this name and a port. */
const PREFIX = '.s.PGSQL.';
/** The limit for a socket's path on macOS, the lowest. */
const MAX_PATH_BYTES = 103;

export interface SocketFolder {
  readonly path: string;
  dispose(): void;
}

/** A path to a store's sockets that is short enough to connect through. */
export function socketFolder(folder: string): SocketFolder {
  const path = join(folder, SOCKETS);
  if (Buffer.byteLength(pathOf(path, 65535)) <= MAX_PATH_BYTES) return { path, dispose() {} };
  const shortFolder = mkdtempSync(join(tmpdir().length < 60 ? tmpdir() : '/tmp', 'metropolis-'));
  symlinkSync(path, join(shortFolder, SOCKETS));
  return {
    path: join(shortFolder, SOCKETS),
    dispose: () => rmSync(shortFolder, { recursive: true, force: true }),
  };
}

/** The port of a process that owns the folder, or is trying to. */
export async function findOwner(sockets: string, except?: number): Promise<number | undefined> {
  for (const port of portsIn(sockets)) {
    if (port !== except && (await listens(pathOf(sockets, port)))) return port;
  }
  return undefined;
}

/**
 * Takes the lock, which lasts until the server closes. Each contender listens before it looks for
 * others, so of any two at least one sees the other and gives way.
 */
export async function tryLock(
  sockets: string,
  accept: (socket: Socket) => void,
): Promise<Server | undefined> {
  const port = randomInt(10_000, 65_536);
  const path = pathOf(sockets, port);
  const server = createServer(accept).listen(path);
  try {
    await once(server, 'listening');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EADDRINUSE') return undefined;
    throw error;
  }
  if ((await findOwner(sockets, port)) !== undefined || !existsSync(path)) {
    server.close();
    return undefined;
  }
  chmodSync(path, 0o600);
  for (const stale of portsIn(sockets)) {
    if (stale !== port) rmSync(pathOf(sockets, stale), { force: true });
  }
  return server;
}

function pathOf(sockets: string, port: number): string {
  return join(sockets, PREFIX + port);
}

function portsIn(sockets: string): number[] {
  const names = readdirSync(sockets).filter((name) => name.startsWith(PREFIX));
  return names.map((name) => Number(name.slice(PREFIX.length)));
}

async function listens(path: string): Promise<boolean> {
  const socket = connect(path);
  try {
    await once(socket, 'connect');
    return true;
  } catch (error) {
    const { code = '' } = error as NodeJS.ErrnoException;
    if (['ECONNREFUSED', 'ENOENT', 'ENOTSOCK'].includes(code)) return false;
    if (['EAGAIN', 'ECONNRESET'].includes(code)) return true;
    throw error;
  } finally {
    socket.destroy();
  }
}
