import { execFileSync } from 'node:child_process';
import { chmodSync, chownSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from '@jest/globals';
import { EMPTY_LOG } from '../../domain/events.js';
import { openStore } from '../../infra/store/open.js';
import { expectWholeLog, storeContract } from '../infra/store/contract.js';
import { acted, chain, progress, readAll, startWriter, until } from '../infra/store/fixtures.js';
import { freshDatabase, privateServices, query } from '../support/services.js';

const open = (url) => openStore(url, { create: true });
const edited = (url, parts) => Object.assign(new URL(url), parts).href;

describe('a server', () => storeContract(async () => open(await freshDatabase())));

test('first opens at the same moment all succeed', async () => {
  const url = await freshDatabase();
  const stores = await Promise.all([1, 2, 3, 4].map(() => open(url)));
  expect(await Promise.all(stores.map((store) => store.runs()))).toEqual([[], [], [], []]);
  await Promise.all(stores.map((store) => store.close()));
});

test('a wrong password, a missing database and foreign tables are named', async () => {
  const url = await freshDatabase();
  const { message } = await open(edited(url, { password: 'hunter2' })).catch((error) => error);
  expect(message).toMatch('Check the user and the password');
  expect(message).not.toMatch('hunter2');
  await expect(open(edited(url, { pathname: 'absent' }))).rejects.toThrow('createdb');
  await query(url, 'create table events ()');
  await expect(open(url)).rejects.toThrow('a database of its own');
});

test('a database of format 1 is upgraded with all its events', async () => {
  const url = await freshDatabase();
  for (const name of ['0000_tables', '0001_functions'])
    await query(
      url,
      readFileSync(new URL(`../../migrations/${name}.sql`, import.meta.url), 'utf8'),
    );
  await query(url, `create table metropolis_migrations as select unnest(array['a', 'b']) as hash`);
  const old = chain(EMPTY_LOG, [{ kind: 'started', step: 0 }, acted(0)]);
  await query(
    url,
    `insert into runs (id, first_step, setup, ticket, head_seq) values ('old', 0, '{}', '', 2)`,
  );
  for (const { seq, kind, step, agent, hash, body } of old)
    await query(url, 'insert into events values ($1, 1, $2, $3, $4, $5, $6)', [
      seq,
      kind,
      step,
      agent,
      hash,
      body,
    ]);
  const store = await open(url);
  const digest = '0'.repeat(32);
  const entries = chain(
    old[1],
    Array.from({ length: 50 }, (_, agent) => acted(1, agent, { digest })),
  );
  await (await store.claim('old')).append({ entries, progress });
  expect(await readAll(store, 'old', { order: 'step' })).toEqual([...old, ...entries]);
  expect(await query(url, 'select count(*)::int from events')).toEqual([{ count: 52 }]);
  await store.close();
});

test.each(['LATIN1', 'EUC_JP'])('a database in %s is refused, and left empty', async (encoding) => {
  const url = await freshDatabase(`encoding '${encoding}' template template0`);
  await expect(open(url)).rejects.toThrow(new RegExp(`is ${encoding}.*--encoding=UTF8`));
  expect(await query(url, "select from pg_tables where schemaname = 'public'")).toEqual([]);
});

describe('behind PgBouncer', () => {
  const { pgbouncer } = privateServices();
  const pooled = async (settings) => {
    await pgbouncer.down();
    return (await pgbouncer.up({ database: await freshDatabase(), ...settings })).postgres;
  };

  test.each([
    ['transaction', 0],
    ['transaction', 1],
    ['statement', 0],
  ])('%s mode is refused, with server_round_robin = %i', async (mode, roundRobin) => {
    const url = await pooled({ pool_mode: mode, server_round_robin: roundRobin });
    await Promise.all([1, 2, 3].map(() => query(url, 'select pg_sleep(0.2)')));
    await expect(open(url)).rejects.toThrow('pool_mode = session');
  });

  test('session mode frees the run of a killed holder', async () => {
    const url = await pooled({ pool_mode: 'session' });
    const store = await open(url);
    const writer = startWriter(url, 'run');
    await writer.reach(100);
    await expect(store.claim('run')).rejects.toThrow('living process');
    await writer.kill();
    await store.claim('run');
    await store.close();
  });
});

test('a run is free as soon as its holder is killed', async () => {
  const url = await freshDatabase();
  const store = await open(url);
  const writer = startWriter(url, 'run');
  await writer.reach(100);
  await expect(store.claim('run')).rejects.toThrow('living process');
  await writer.kill();
  await store.claim('run');
  await expectWholeLog(store, 'run', writer.stored);
  await store.close();
});

test('a standby takes over from a frozen holder, which is fenced when it wakes', async () => {
  const url = await freshDatabase();
  const store = await open(url);
  const writer = startWriter(url, 'run', { env: { METROPOLIS_LEASE_MS: '1000' } });
  await writer.reach(100);
  writer.child.kill('SIGSTOP');
  await store
    .claim('run', { standby: AbortSignal.timeout(30_000) })
    .finally(() => writer.child.kill('SIGCONT'));
  const { head } = await store.find('run');
  await writer.ended;
  expect(writer.stderr).toMatch('Another process has taken over run "run"');
  expect((await store.find('run')).head).toEqual(head);
  await store.close();
});

describe('a server of its own', () => {
  const { postgres } = privateServices();

  test('a writer outlasts kill -9 of the database, and keeps its run from a standby', async () => {
    const { postgres: url } = await postgres.up();
    const store = await open(url);
    const writer = startWriter(url, 'run');
    await writer.reach(100);
    const standby = store.claim('run', { standby: AbortSignal.timeout(90_000) });
    // The standby is back first, and finds no sign of the holder.
    writer.child.kill('SIGSTOP');
    await postgres.down('SIGKILL');
    await expect(open(url)).rejects.toThrow(
      /Cannot connect to the database at .*Check that it is running/,
    );
    await postgres.up();
    expect(await Promise.race([standby, sleep(1500, 'waiting')])).toBe('waiting');
    writer.child.kill('SIGCONT');
    await writer.reach(writer.stored + 500);
    await postgres.down('SIGKILL');
    await postgres.up();
    await writer.reach(writer.stored + 500);
    await writer.kill();
    await standby;
    await expectWholeLog(store, 'run', writer.stored);
    await store.close();
  });

  test('TLS follows sslmode and sslrootcert', async () => {
    const { postgres: url } = await postgres.up();
    await expect(open(`${url}?sslmode=require`)).rejects.toThrow('Check sslmode');
    const [{ data_directory: data }] = await query(url, 'show data_directory');
    const [certificate, key] = ['server.crt', 'server.key'].map((name) => join(data, name));
    const request =
      'req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -addext subjectAltName=IP:127.0.0.1,DNS:localhost';
    execFileSync('openssl', [...request.split(' '), '-out', certificate, '-keyout', key], {
      stdio: 'ignore',
    });
    chownSync(key, statSync(data).uid, statSync(data).gid);
    chmodSync(key, 0o600);
    await query(url, 'alter system set ssl = on');
    await query(url, 'select pg_reload_conf()');
    await until(async () => (await query(url, 'show ssl'))[0].ssl === 'on');
    await expect(open(`${url}?sslmode=verify-full`)).rejects.toThrow('self-signed');
    await expect(
      open(`${url}?sslmode=verify-full&sslrootcert=${certificate}.absent`),
    ).rejects.toThrow('Check sslmode');
    const store = await open(`${url}?sslmode=verify-full&sslrootcert=${certificate}`);
    const sessions = await query(
      url,
      "select distinct ssl from pg_stat_ssl join pg_stat_activity using (pid) where application_name like 'metropolis%'",
    );
    expect(sessions).toEqual([{ ssl: true }]);
    await store.close();
  });
});
