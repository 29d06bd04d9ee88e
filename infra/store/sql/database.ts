import { randomInt } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { drizzle, type NodePgDatabase } from 'drizzle-orm/node-postgres';
import pg from 'pg';
import { MetropolisError, PauseError } from '../../../domain/errors.js';
import { PRESENCE, type DatabaseEngine } from './engine.js';
import { explain, explainConnecting, isTransient, reasonOf, unwrap } from './failures.js';
import { checkServer } from './serverChecks.js';

const RETRY_TIMEOUT_MS = 60_000;
const RETRY_MS = 100;
const POOL_SIZE = 4;

/** Each query is written for one index. Statistics always lag behind a live run, and would mislead. */
const PLANNER = { enable_seqscan: 'off', enable_bitmapscan: 'off', enable_sort: 'off', jit: 'off' };

export type Db = NodePgDatabase;

interface Connections {
  readonly pool: pg.Pool;
  readonly db: Db;
  readonly presence: pg.Client;
}

/** Connections to an engine, which outlast its restarts. */
export class Database {
  /** This process holds the advisory lock of this number for as long as it is connected. */
  readonly holder = randomInt(2 ** 32, 2 ** 48);
  /** When the connection last came back after a loss, on the clock of `performance.now`. */
  reconnectedAtMs = -Infinity;
  private connections: Promise<Connections> | undefined;
  private lost = false;
  private closed = false;

  private constructor(readonly engine: DatabaseEngine) {}

  static async connect(engine: DatabaseEngine): Promise<Database> {
    const database = new Database(engine);
    try {
      if (!engine.embedded) await checkServer(await engine.address(), engine.name);
      // The process that serves a folder may be just leaving. A server that is down is reported at once.
      await (engine.embedded ? database.withRetry(() => Promise.resolve()) : database.connected());
    } catch (error) {
      throw explainConnecting(error, engine.name);
    }
    return database;
  }

  /** `work` is repeated after a lost connection, so it must be safe to do twice. */
  run<T>(work: (db: Db) => PromiseLike<T>): Promise<T> {
    return this.withRetry(({ db }) => work(db));
  }

  /** Like `run`, in one transaction. `repeated` says that an earlier try may have been committed. */
  transact<T>(work: (db: Db, repeated: boolean) => Promise<T>): Promise<T> {
    let tries = 0;
    return this.withRetry(async ({ pool }) => {
      const client = await pool.connect();
      try {
        await client.query('begin');
        const result = await work(drizzle(client), tries++ > 0);
        await client.query('commit');
        client.release();
        return result;
      } catch (error) {
        // Ending the session rolls back, and unlike `rollback` it cannot fail and hide this error.
        client.release(true);
        throw error;
      }
    });
  }

  /** Like `run`, on the session that holds the lock, so that a lost lock is noticed. */
  runOnLockSession<T>(work: (db: Db) => PromiseLike<T>): Promise<T> {
    return this.withRetry(({ presence }) => work(drizzle(presence)));
  }

  async close(): Promise<void> {
    if (this.closed) return;
    this.closed = true;
    const link = await this.connections?.catch(() => undefined);
    if (link) {
      (link.presence as Referable).ref();
      if (!link.pool.ending) await link.pool.end();
      await link.presence.end();
    }
    await this.engine.close();
  }

  private async withRetry<T>(work: (link: Connections) => PromiseLike<T>): Promise<T> {
    for (let deadlineMs: number | undefined; ; await sleep(RETRY_MS)) {
      if (this.closed)
        throw new MetropolisError(`The connection to ${this.engine.name} is closed.`);
      try {
        return await work(await this.connected());
      } catch (thrown) {
        const error = unwrap(thrown);
        if (!isTransient(error)) throw explain(error, this.engine.name);
        deadlineMs ??= performance.now() + RETRY_TIMEOUT_MS;
        if (performance.now() < deadlineMs) continue;
        throw new PauseError(
          `No answer from ${this.engine.name} for a minute: ${reasonOf(error)}. Try again when it is back.`,
        );
      }
    }
  }

  private connected(): Promise<Connections> {
    return (this.connections ??= this.openConnections().catch((error: unknown) => {
      this.connections = undefined;
      throw error;
    }));
  }

  private async openConnections(): Promise<Connections> {
    const address = await this.engine.address();
    const settings = Object.entries({ ...PLANNER, ...this.engine.settings })
      .map(([name, value]) => `set ${name} = '${value}';`)
      .join('');
    const presence = new pg.Client({ ...address, application_name: PRESENCE + this.holder });
    presence.on('error', ignore);
    try {
      await presence.connect();
      // Shared, because the server may not yet have seen this process's last session end.
      await presence.query(`${settings} select pg_advisory_lock_shared(${this.holder})`);
    } catch (error) {
      void presence.end();
      throw error;
    }
    const pool = new pg.Pool({
      ...address,
      application_name: 'metropolis',
      max: POOL_SIZE,
      allowExitOnIdle: true,
      // eslint-disable-next-line @typescript-eslint/no-misused-promises -- pg awaits it, whatever its types say.
      onConnect: (client) => client.on('error', ignore).query(settings),
    });
    pool.on('error', ignore);
    (presence as Referable).unref();
    presence.once('end', () => this.lose(pool));
    if (this.lost) this.reconnectedAtMs = performance.now();
    return { pool, presence, db: drizzle(pool) };
  }

  /** Reconnects without waiting for the next operation, so that this process keeps its runs. */
  private lose(pool: pg.Pool): void {
    if (this.closed) return;
    this.connections = undefined;
    this.lost = true;
    void retire(pool);
    this.withRetry(() => Promise.resolve()).catch(ignore);
  }
}

/** An ending pool forgets those who wait for a connection, so they must get their turn first. */
async function retire(pool: pg.Pool): Promise<void> {
  do await sleep(RETRY_MS, undefined, { ref: false });
  while (pool.waitingCount > 0);
  await pool.end();
}

type Referable = pg.Client & { ref(): void; unref(): void };

/** A broken connection also fails the queries on it, which is where it is handled. */
function ignore(): void {}
