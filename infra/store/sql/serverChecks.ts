import pg from 'pg';
import { InputError } from '../../../domain/errors.js';

/** `SQL_ASCII` converts nothing, so it keeps any text too. */
const ENCODINGS = ['UTF8', 'SQL_ASCII'];

/** Refuses a server on which a run would fail later, or lose its lock. It changes nothing there. */
export async function checkServer(address: pg.ClientConfig, name: string): Promise<void> {
  await withClient(address, async (client) => {
    const { pid, encoding } = await sessionOf(client);
    if (!ENCODINGS.includes(encoding)) {
      throw new InputError(
        `The encoding of ${name} is ${encoding}, which cannot hold all that models write. Use a database made with: createdb --encoding=UTF8 --locale=C --template=template0 NAME. To keep its runs, copy them there with pg_dump.`,
      );
    }
    // A pooler gives its clients process ids of its own making.
    const isDirect = pid === (client as pg.Client & { processID: number }).processID;
    if (isDirect || (await withClient(address, (other) => keepSessions(client, other)))) return;
    throw new InputError(
      `A pooler in front of ${name} shares sessions between clients, as PgBouncer does in transaction mode. A run's lock needs a session of its own. Connect directly, or set pool_mode = session.`,
    );
  });
}

/** A pooler that shares sessions gives both clients the same one, or one client several in turn. */
async function keepSessions(first: pg.Client, second: pg.Client): Promise<boolean> {
  const pids = new Map([first, second].map((client) => [client, new Set<number>()]));
  for (const client of [first, first, second, second, first])
    pids.get(client)!.add((await sessionOf(client)).pid);
  const all = [...pids.values()].flatMap((ofClient) => [...ofClient]);
  return all.length === 2 && all[0] !== all[1];
}

async function sessionOf(client: pg.Client): Promise<{ pid: number; encoding: string }> {
  const { rows } = await client.query<{ pid: number; encoding: string }>(
    `select pg_backend_pid() as pid, current_setting('server_encoding') as encoding`,
  );
  return rows[0]!;
}

async function withClient<T>(
  address: pg.ClientConfig,
  use: (client: pg.Client) => Promise<T>,
): Promise<T> {
  // A broken connection also fails the query on it, which is where it is handled.
  const client = new pg.Client(address).on('error', () => {});
  try {
    await client.connect();
    return await use(client);
  } finally {
    void client.end();
  }
}
