import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { createMemoryStore } from '../../../../infra/store/memory.js';
import { loadArchive } from '../../../../src/analysis/archive/load.js';
import { saveArchive } from '../../../../src/analysis/archive/save.js';
import { exportFolder, exportNetwork } from '../../../../src/analysis/export/export.js';
import { CODES } from '../../../../src/analysis/reader/codes.js';
import { STUDIES, STUDY_RUNS } from '../../../../src/analysis/reader/studies.js';
import { MODELS_USED } from '../../../../src/runtime/modelsUsed.js';
import { at, Script } from '../audit/script.js';
import { rowsOf } from '../export/rows.js';
import { scratch } from '../../../support/scratch.js';

const outline = {
  name: 'trial',
  cells: [
    { condition: 'quiet', parameters: { vision: 2 } },
    { condition: 'told', parameters: { vision: 2.5 } },
  ],
  runs: [
    { id: 'past', cell: 0, seed: 1, isSharedPast: true },
    { id: 'quiet-1', cell: 0, seed: 1 },
    { id: 'told-1', cell: 1, seed: 1 },
    { id: 'quiet-2', cell: 0, seed: 2 },
    { id: 'told-2', cell: 1, seed: 2 },
  ],
};
const usage = { inputTokens: 9, outputTokens: 2, costUsd: 0.5 };
const code = {
  rubric: 'R',
  labels: ['a'],
  text: 'T',
  label: 'a',
  messages: [],
  reply: '',
  usage,
  model: 'm',
};
const models = {
  fromStep: 0,
  models: [{ provider: 'p', model: 'm', topP: 0.9, price: { input: 3 } }],
};

/** Two forks of one past and a run of its own. The study was paused before `told-2` began. */
async function storeStudy() {
  const store = createMemoryStore();
  const vote = (script, step, data) =>
    script
      .note(step, 0, 0, { topic: 'vote', text: '', data })
      .take(step, { 0: {} })
      .reach(step + 1)
      .finish();
  await vote(Script.start([at(0)]), 0, { for: 1 }).store({ store, id: 'past' });
  await vote(Script.fork('past', 1), 1, { for: 2 }).store({ store, id: 'quiet-1' });
  await vote(Script.fork('past', 1), 1, { for: 3, seed: 'own' }).store({ store, id: 'told-1' });
  await vote(Script.start([at(5)]), 0, { for: 'nobody' }).store({ store, id: 'quiet-2' });
  await store.putDocument({ collection: STUDIES, key: 'trial', body: outline });
  for (const key of ['told-1', 'of-another-study'])
    await store.putDocument({ collection: STUDY_RUNS, key, body: { study: 'trial' } });
  await store.putDocument({ collection: CODES, run: 'told-1', key: 'k', body: code });
  await store.putDocument({ collection: MODELS_USED, run: 'past', key: '0', body: models });
  return store;
}

async function saved(store) {
  const out = join(scratch(), 'trial.metropolis');
  return { out, ...(await saveArchive(store, 'trial', { out })) };
}

test("a study's table has every run's rows, and the columns of them all", async () => {
  const rows = await rowsOf(await storeStudy(), 'votes', 'trial');
  expect(
    rows.map((row) => [
      row.run,
      row.condition,
      row['grid.vision'],
      row.seed,
      row.for,
      row.row_seed,
    ]),
  ).toEqual([
    ['quiet-1', 'quiet', 2, 1, '1', null],
    ['quiet-1', 'quiet', 2, 1, '2', null],
    ['told-1', 'told', 2.5, 1, '1', null],
    ['told-1', 'told', 2.5, 1, '3', 'own'],
    ['quiet-2', 'quiet', 2, 2, 'nobody', null],
  ]);
});

test("a study's folder has every table and warns of missing runs, and its network is refused", async () => {
  const [store, out] = [await storeStudy(), join(scratch(), 'tables')];
  const { counts, warnings } = await exportFolder(store, 'trial', { format: 'parquet', out });
  expect(counts).toMatchObject({ agents: 3, votes: 5, codes: 1, models: 2 });
  expect(warnings).toEqual([expect.stringContaining('lacks 1 run')]);
  await expect(exportNetwork(store, 'trial', { out })).rejects.toThrow('is a study');
});

test('a study arrives with its runs, lineages, codes and models, and can be loaded twice', async () => {
  const [store, other] = [await storeStudy(), createMemoryStore()];
  const { out, head, runs } = await saved(store);
  for (let load = 0; load < 2; load++)
    expect(await loadArchive(other, out)).toMatchObject({
      runId: 'trial',
      runs,
      head,
      status: 'paused',
    });
  const lineages = async (of) =>
    (await of.runs()).map(({ id, parent, head }) => [id, parent, head]);
  expect(await lineages(other)).toEqual(await lineages(store));
  expect(await other.documents(STUDY_RUNS)).toMatchObject([{ key: 'told-1' }]);
  expect(await rowsOf(other, 'codes', 'trial')).toMatchObject([{ run: 'told-1', label: 'a' }]);
  expect(await rowsOf(other, 'costs', 'told-1')).toMatchObject([
    { agent: null, purpose: 'code', calls: 1, cost_usd: 0.5 },
  ]);
  expect(await rowsOf(other, 'models', 'told-1')).toMatchObject([{ top_p: 0.9, input_price: 3 }]);
});

test('a study replaces no run and no study, and keeps its names', async () => {
  const { out } = await saved(await storeStudy());
  const withRun = await Script.start([at(7)]).store({ id: 'told-1' });
  await expect(loadArchive(withRun, out)).rejects.toThrow('another run "told-1"');
  expect(await withRun.runs()).toHaveLength(1);

  const withStudy = createMemoryStore();
  await withStudy.putDocument({ collection: STUDIES, key: 'trial', body: {} });
  await expect(loadArchive(withStudy, out)).rejects.toThrow('another study named "trial"');
  await expect(loadArchive(createMemoryStore(), out, { id: 'x' })).rejects.toThrow(
    'Leave out --id',
  );
});

/** Loads until the store has been changed so many times, and then does no more, as if it were killed. */
async function loadUntilKilled(store, file, changes) {
  const writers = [];
  const mortal =
    (change) =>
    (...args) =>
      changes-- > 0 ? change(...args) : Promise.reject(new Error('Killed.'));
  const dying = {
    ...store,
    create: mortal(store.create),
    delete: mortal(store.delete),
    putDocument: mortal(store.putDocument),
    async claim(id) {
      const writer = await store.claim(id);
      writers.push(writer);
      return { ...writer, append: mortal(writer.append) };
    },
  };
  const wasKilled = await loadArchive(dying, file).then(
    () => false,
    (error) => error.message === 'Killed.',
  );
  for (const writer of writers) await writer.release();
  return wasKilled;
}

test.each(['trial', 'told-1'])('a load of %s goes on, wherever it was killed', async (id) => {
  const out = join(scratch(), 'killed.metropolis');
  const { head } = await saveArchive(await storeStudy(), id, { out });
  const contentOf = async (store) =>
    (await store.runs()).map(({ id, parent, head, progress }) => ({ id, parent, head, progress }));
  const whole = createMemoryStore();
  await loadArchive(whole, out);
  let changes = 0;
  for (let store; await loadUntilKilled((store = createMemoryStore()), out, changes); changes++) {
    expect(await loadArchive(store, out)).toMatchObject({ runId: id, head });
    expect(await contentOf(store)).toEqual(await contentOf(whole));
    expect(await store.documents(CODES, 'told-1')).toHaveLength(1);
  }
  expect(changes).toBeGreaterThan(5);
});

test('a half-loaded run is not completed from the archive of another run', async () => {
  const archiveOf = async (x) => {
    const out = join(scratch(), 'run.metropolis');
    await saveArchive(await Script.start([at(x)]).store(), 'run', { out });
    return out;
  };
  const store = createMemoryStore();
  expect(await loadUntilKilled(store, await archiveOf(1), 1)).toBe(true);
  await expect(loadArchive(store, await archiveOf(2))).rejects.toThrow('a part of another run');
  expect((await store.find('run')).head.seq).toBe(1);
});
