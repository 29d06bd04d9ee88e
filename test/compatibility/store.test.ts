import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import pg from 'pg';
import { hashText } from '../../domain/hash.js';
import { openStore } from '../../src/index.js';
import { freshStoreFolder } from '../support/store.js';

/*
 * A store folder as the release of log format 2 left it. Never change what is in these files.
 * The database is kept as SQL, which is far smaller than its files, and holds event blocks,
 * snapshots, code and a survey. The last steps of the run `killed` are in a write-ahead file alone.
 */
const urlOf = (name) => new URL(`format-2/${name}`, import.meta.url);
const unzipped = (name) => gunzipSync(readFileSync(urlOf(name)));
const pinned = JSON.parse(readFileSync(urlOf('store.json'), 'utf8'));

let folder, store;

async function replaceDatabase(script) {
  const owner = await openStore(folder);
  const host = join(folder, 'sockets');
  const port = Number(readdirSync(host)[0].split('.').at(-1));
  const client = new pg.Client({ host, port, user: 'postgres' });
  await client.connect();
  await client
    .query(`drop schema public cascade; create schema public; ${script}`)
    .finally(() => client.end().then(() => owner.close()));
}

beforeAll(async () => {
  folder = freshStoreFolder();
  await replaceDatabase(unzipped('store.sql.gz'));
  const writeAhead = join(folder, 'pgdata/write-ahead');
  mkdirSync(writeAhead, { recursive: true });
  for (const name of readdirSync(urlOf('write-ahead')))
    writeFileSync(join(writeAhead, basename(name, '.gz')), unzipped(`write-ahead/${name}`));
  store = await openStore(folder, { warn: () => {} });
});
afterAll(() => store?.close());

test('a folder has the major version of Postgres that released folders need', () => {
  expect(readFileSync(join(folder, 'pgdata/PG_VERSION'), 'utf8').trim()).toBe(pinned.postgres);
});

test.each(Object.entries(pinned.migrations))('the migration %s is as released', (name, hash) => {
  const text = readFileSync(new URL(`../../migrations/${name}`, import.meta.url), 'utf8');
  expect(hashText(text)).toBe(hash);
});

test.each(Object.entries(pinned.runs))(
  'the run %s is where it stopped, and reaches the digest of its release',
  async (id, { status, step, digest }) => {
    expect((await store.runs()).find((run) => run.id === id)).toMatchObject({ status, step });
    const finished = { status: 'finished', digest };
    const models = { budgetTokens: 1e9 };
    if (status !== 'finished') expect(await store.resume(id, { models })).toMatchObject(finished);
    expect((await store.audit(id)).faults).toEqual([]);
    expect(await store.replay(id)).toMatchObject(finished);
  },
);

test('a stored run keeps its survey, and can be forked', async () => {
  const answers = [];
  for await (const row of store.table('fork', 'surveys')) answers.push(row);
  expect(answers).toHaveLength(pinned.answers);
  const { digest } = pinned.runs.parent;
  expect(await store.fork('parent', { at: 2 })).toMatchObject({ digest, llmCalls: 0 });
});
