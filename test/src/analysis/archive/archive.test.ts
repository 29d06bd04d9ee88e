import { randomBytes } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from '@jest/globals';
import { InputError } from '../../../../domain/errors.js';
import { createMemoryStore } from '../../../../infra/store/memory.js';
import { loadArchive } from '../../../../src/analysis/archive/load.js';
import { saveArchive } from '../../../../src/analysis/archive/save.js';
import { audit } from '../../../../src/analysis/audit/audit.js';
import { ANSWERS } from '../../../../src/analysis/reader/answers.js';
import { at, Script } from '../audit/script.js';
import { storeVillage, village } from '../export/village.js';
import { scratch } from '../../../support/scratch.js';

async function saved(store, id = 'run') {
  const out = join(scratch(), 'run.metropolis');
  await saveArchive(store, id, { out });
  return out;
}

async function logOf(store, id) {
  const entries = [];
  for await (const page of store.read(id)) entries.push(...page);
  return entries;
}

async function withAsset(bytes) {
  const store = createMemoryStore();
  const hash = await store.putAsset(bytes);
  const source = { kind: 'script', spec: { z: 1, a: hash }, assets: [hash] };
  return { hash, store: await storeVillage({ store, setup: { source } }) };
}

async function family() {
  const store = await storeVillage();
  for (const [index, id] of ['fork', 'sibling'].entries()) {
    await Script.fork('run', 4 + index, 'lookahead')
      .moves()
      .reach(9)
      .store({ store, id });
  }
  return store;
}

const idsIn = async (store) => (await store.runs()).map(({ id, parent }) => [id, parent]);

test('a run arrives with its log, setup, assets and answers, marked as imported', async () => {
  const bytes = randomBytes(3 * 2 ** 20 + 5);
  const { store, hash } = await withAsset(bytes);
  const other = createMemoryStore();
  expect(await loadArchive(other, await saved(store))).toMatchObject({
    runId: 'run',
    ancestors: [],
  });

  const [before, after] = [await store.find('run'), await other.find('run')];
  expect(after).toMatchObject({ head: before.head, progress: before.progress, held: false });
  expect(JSON.stringify(after.setup)).toBe(JSON.stringify({ ...before.setup, imported: true }));
  expect(await logOf(other, 'run')).toEqual(await logOf(store, 'run'));
  expect(bytes.equals(await other.asset(hash))).toBe(true);
  expect(await other.documents(ANSWERS, 'run')).toEqual(await store.documents(ANSWERS, 'run'));
});

test('a run is never overwritten', async () => {
  const store = await storeVillage();
  const file = await saved(store);
  await expect(loadArchive(store, file)).rejects.toThrow('already has a run "run"');
  await loadArchive(store, file, { id: 'copy' });
  expect((await audit(store, 'copy')).ok).toBe(true);
  expect((await store.find('run')).setup.imported).toBeUndefined();
});

describe('a fork', () => {
  test('brings its parent, which a sibling then shares', async () => {
    const [store, other] = [await family(), createMemoryStore()];
    await loadArchive(other, await saved(store, 'fork'));
    const { ancestors } = await loadArchive(other, await saved(store, 'sibling'));
    expect(ancestors).toEqual([{ id: 'run', added: false }]);
    expect(await idsIn(other)).toEqual(await idsIn(store));
    expect(await audit(other, 'sibling')).toMatchObject({ ok: true, steps: 9, unchecked: [] });
  });

  test('loads from format 1, whose header lists the whole lineage', async () => {
    const [store, other] = [await family(), createMemoryStore()];
    const file = await saved(store, 'fork');
    const [header, record, ...lines] = gunzipSync(readFileSync(file)).toString().trim().split('\n');
    const { runs, ...versions } = JSON.parse(header);
    const fork = { ...JSON.parse(record).run, parent: undefined };
    const old = [
      JSON.stringify({ ...versions, metropolisArchive: 1, logFormat: 1, runs: [...runs, fork] }),
      ...lines.slice(0, -1),
      JSON.stringify({ is: 'end', lines: lines.length + 1 }),
    ];
    writeFileSync(file, gzipSync(`${old.join('\n')}\n`));
    await loadArchive(other, file);
    expect(await audit(other, 'fork')).toEqual(await audit(store, 'fork'));
  });

  test("takes no stranger of its parent's name for its parent", async () => {
    const other = await Script.start([at(0)]).store();
    await loadArchive(other, await saved(await family(), 'fork'));
    expect(await idsIn(other)).toEqual([
      ['run', undefined],
      ['run-2', undefined],
      ['fork', 'run-2'],
    ]);
  });

  test('brings what is left of a deleted parent', async () => {
    const [store, other] = [await family(), createMemoryStore()];
    await store.delete('sibling');
    await store.delete('run');
    await loadArchive(other, await saved(store, 'fork'));
    expect((await other.find('run')).deleted).toBe(true);
    expect(await audit(other, 'fork')).toEqual(await audit(store, 'fork'));
  });

  test('leaves nothing behind if the store fails half way', async () => {
    const other = createMemoryStore();
    const create = (run, first) =>
      run.parent ? Promise.reject(new Error('The disk is full.')) : other.create(run, first);
    const file = await saved(await family(), 'fork');
    await expect(loadArchive({ ...other, create }, file)).rejects.toThrow('disk is full');
    expect(await other.runs()).toEqual([]);
  });
});

describe('a bad file is refused, and the store is untouched', () => {
  const inText = (change) => (bytes) => gzipSync(change(gunzipSync(bytes).toString()));
  const replacing = (pattern, text) => inText((whole) => whole.replace(pattern, text));
  const deep = `"z":${'['.repeat(300)}${']'.repeat(300)}`;

  test.each([
    ['empty', () => '', /not a Metropolis archive/],
    ['plain text', () => 'name: town\n', /not a Metropolis archive/],
    ['another gzip', () => gzipSync('name: town\n'), /not a Metropolis archive/],
    ['cut short', (bytes) => bytes.subarray(0, -200), /cut off/],
    ['a flipped bit', (bytes) => bytes.with(900, bytes[900] ^ 1), /is damaged/],
    ['no end', replacing(/.*"is":"end".*\n/, ''), /cut off/],
    ['more after the end', inText((text) => `${text}{}\n`), /goes on after/],
    ['a newer archive', replacing('Archive":2', 'Archive":9'), /Upgrade Metropolis/],
    ['a newer log', replacing(/logFormat":\d+/, 'logFormat":9'), /Upgrade Metropolis/],
    ['an edited event', replacing('Bye.', 'Hi.'), /Event \d+ does not match its hash/],
    ['a dropped event', replacing(/\{"seq":5,.*\n/, ''), /Event 5 is missing/],
    ['a dropped answer', replacing(/\{"is":"answer".*\n/, ''), /Lines were added or removed/],
    ['an edited asset', replacing('"part":"A', '"part":"B'), /Asset \w+ does not match/],
    ['a dropped asset', replacing(/\{"is":"asset".*\n/, ''), /lacks asset/],
    ['an unknown mode', replacing('"lookahead"', '"fast"'), /wrong shape at "runs.0.setup.mode"/],
    ['endless nesting', replacing('"z":1', deep), /deeper than the limit/],
    ['a path for a name', replacing('"id":"run"', '"id":"../run"'), /--id/],
  ])('%s', async (_name, spoil, message) => {
    const file = await saved((await withAsset(new Uint8Array(9))).store);
    writeFileSync(file, spoil(readFileSync(file)));
    const other = createMemoryStore();
    const error = await loadArchive(other, file).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(message);
    expect(await other.runs()).toEqual([]);
  });

  test('a missing file, or a folder', async () => {
    const load = (file) => loadArchive(createMemoryStore(), file);
    await expect(load(join(scratch(), 'none'))).rejects.toThrow('does not exist');
    await expect(load(scratch())).rejects.toThrow('not an ordinary file');
  });
});

test('a log that could not be loaded is not saved', async () => {
  const out = join(scratch(), 'run.metropolis');
  const misshapen = await village().add({ kind: 'acted', step: 5, agent: 'Ada' }).store();
  await expect(saveArchive(misshapen, 'run', { out })).rejects.toThrow(/wrong shape at "agent"/);
  expect(existsSync(out)).toBe(false);
});
