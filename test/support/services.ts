import { randomBytes } from 'node:crypto';
import { chmodSync, existsSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from '@jest/globals';
import pg from 'pg';
import { Daemon } from '../../docker/native/daemon.js';
import { pgbouncer } from '../../docker/native/pgbouncer.js';
import { daemons } from '../../docker/native/services.js';

const cleanups = [];
afterAll(async () => {
  for (const cleanup of cleanups.reverse()) await cleanup();
});

function addressesOf(name) {
  const addresses = daemons()[name].addresses();
  if (addresses) return addresses;
  throw new Error(`This test needs ${name}. Start it with: npm run services -- up ${name}`);
}

/** The addresses that `npm run services -- up` printed. Reading one that is not up throws. */
export function services() {
  return {
    get postgres() {
      return addressesOf('postgres').postgres;
    },
    get llm() {
      return addressesOf('llm').llm;
    },
    get model() {
      return addressesOf('llm').model;
    },
    get kafka() {
      return addressesOf('kafka').kafka;
    },
  };
}

/** Runs one statement on a connection of its own, and gives the rows. */
export async function query(url, text, values = []) {
  const client = new pg.Client({ connectionString: url });
  await client.connect();
  try {
    return (await client.query(text, values)).rows;
  } finally {
    await client.end();
  }
}

/** The URL of an empty database, which is dropped after the test file. */
export async function freshDatabase(options = '') {
  const server = services().postgres;
  const name = `test_${randomBytes(6).toString('hex')}`;
  await query(server, `create database ${name} ${options}`);
  cleanups.push(() => query(server, `drop database if exists ${name} with (force)`));
  return Object.assign(new URL(server), { pathname: name }).href;
}

/**
 * Services that a test may kill: `await postgres.up()`, `await postgres.down('SIGKILL')`.
 * They keep their addresses across restarts, and are removed after the test file.
 */
export function privateServices() {
  const folder = mkdtempSync(join(tmpdir(), 'metropolis-services-'));
  chmodSync(folder, 0o755);
  const all = { ...daemons(folder), pgbouncer: new Daemon(pgbouncer, folder) };
  cleanups.push(async () => {
    await Promise.all([
      all.postgres.down(),
      all.llm.down(),
      all.pgbouncer.down(),
      all.kafka.down('SIGKILL'),
    ]);
    const home = join(folder, 'postgres/home');
    if (existsSync(home)) rmSync(realpathSync(home), { recursive: true });
    rmSync(folder, { recursive: true });
  });
  return all;
}
