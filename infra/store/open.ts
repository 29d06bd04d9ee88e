import type { Store } from '../../actors/ports/store.js';
import { InputError } from '../../domain/errors.js';
import { notify } from '../files/notify.js';
import type { DatabaseEngine } from './sql/engine.js';

const DEFAULT_LEASE_MS = 15_000;

interface OpenOptions {
  readonly create: boolean;
  /** Is told of damage that the store finds. */
  readonly warn?: (message: string) => void;
}

/** Opens the store in a folder, on the server at a `postgres://` URL, or in `:memory:`. */
export async function openStore(
  location: string,
  { create, warn = notify }: OpenOptions,
): Promise<Store> {
  if (location === ':memory:') return (await import('./memory.js')).createMemoryStore();
  const leaseMs = readLeaseMs();
  const engine = await engineAt(location, create);
  try {
    // A folder's thread starts while the client loads. If it fails, connecting will say why.
    const started = engine.address().catch(() => {});
    const [{ openSqlStore }] = await Promise.all([import('./sql/store.js'), started]);
    return await openSqlStore(engine, leaseMs, warn);
  } catch (error) {
    await engine.close();
    throw error;
  }
}

async function engineAt(location: string, create: boolean): Promise<DatabaseEngine> {
  if (/^postgres(ql)?:\/\//i.test(location)) {
    return (await import('./server.js')).serverEngine(location);
  }
  // A mistyped URL may hold a password, so it is neither shown nor made into a folder.
  if (location === '' || /:\/\/|^postgres(ql)?:|\bpassword=/i.test(location)) {
    throw new InputError('A store is a folder, or a URL such as postgres://user@host/database.');
  }
  return (await import('./folder/engine.js')).folderEngine(location, create);
}

function readLeaseMs(): number {
  const text = process.env.METROPOLIS_LEASE_MS;
  if (!text) return DEFAULT_LEASE_MS;
  if (/^[1-9]\d{2,8}$/.test(text)) return Number(text);
  throw new InputError('Set METROPOLIS_LEASE_MS to a whole number of milliseconds, 100 or more.');
}
