import { randomInt } from 'node:crypto';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ClientConfig } from 'pg';
import { messageOf } from '../../../domain/errors.js';
import type { DatabaseEngine } from '../sql/engine.js';
import { checkDiskSpace, explainFolder, nameOf, prepareFolder, WRITE_AHEAD } from './layout.js';
import { Owner } from './owner.js';
import { findOwner, socketFolder } from './sockets.js';

/** How long a crash fails every operation, so that none repeats it at once. */
const CRASH_BACKOFF_MS = 2000;
const MAX_BACKOFF_MS = 50;
/** An owner that takes longer to answer a client may have been suspended. */
const HANDSHAKE_TIMEOUT_MS = 30_000;

const SESSION = { user: 'postgres', database: 'postgres', ssl: false };

/** PGlite in a folder. The first process to open it runs the database, and serves the others. */
export function folderEngine(location: string, create: boolean): DatabaseEngine {
  const folder = resolve(location);
  prepareFolder(folder, create);
  const sockets = socketFolder(folder);
  let owner: Owner | undefined;

  async function address(): Promise<ClientConfig> {
    for (; ; await sleep(randomInt(MAX_BACKOFF_MS))) {
      if (owner?.crash && performance.now() - owner.crash.atMs < CRASH_BACKOFF_MS) {
        throw explainFolder(folder, owner.crash.reason);
      }
      if (!owner || owner.ended) {
        const port = await findOwner(sockets.path).catch((error: unknown) => {
          throw explainFolder(folder, messageOf(error));
        });
        if (port !== undefined) {
          return {
            ...SESSION,
            host: sockets.path,
            port,
            connectionTimeoutMillis: HANDSHAKE_TIMEOUT_MS,
          };
        }
        owner = new Owner({ folder, sockets: sockets.path });
      }
      const thread = owner;
      if ((await thread.started) && !thread.crash)
        return { ...SESSION, stream: () => thread.connect() };
    }
  }

  return {
    name: nameOf(folder),
    embedded: true,
    writeAheadFolder: join(folder, WRITE_AHEAD),
    address,
    checkDiskSpace: (bytes) => checkDiskSpace(folder, bytes),
    async close() {
      await owner?.close();
      sockets.dispose();
    },
  };
}
