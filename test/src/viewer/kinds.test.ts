import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { beforeAll, expect, test } from '@jest/globals';
import { createMemoryStore } from '../../../infra/store/memory.js';
import { loadArchive } from '../../../src/analysis/archive/load.js';
import { saveArchive } from '../../../src/analysis/archive/save.js';
import { forkRun } from '../../../src/runtime/start.js';
import { scratch } from '../../support/scratch.js';
import { tablesOf } from '../worlds/platform/fixtures.js';
import { runVillage, serve, until } from './fixtures.js';
import { prepareOrchard, prepareOrchardFile, runPrepared, VIEW } from './orchard.js';

const store = createMemoryStore();
const log = join(scratch(), 'log.txt');
const logging = (word) =>
  `process.getBuiltinModule('fs').appendFileSync(${JSON.stringify(log)}, '${word} ');`;
let api;

/** What a world's code logs during some work. */
async function loggedBy(work) {
  writeFileSync(log, '');
  await work();
  return readFileSync(log, 'utf8').trim();
}

const labelled = ({ verbs }) => verbs.filter(({ label }) => label).map(({ name }) => name);

beforeAll(async () => {
  await runPrepared(store, 'orchard', await prepareOrchard({ first: logging('loaded') }));
  api = await serve(store);
});

test('a kind from a file says how it is shown', async () => {
  const world = await api.get('/runs/orchard/world');
  expect([world.noun, world.view, world.notice]).toEqual(['grower', VIEW, undefined]);
});

test('a view with a mistake is refused, by the name of its field', async () => {
  await expect(prepareOrchard({ view: { colorBy: 'mood' } })).rejects.toThrow(
    /kind\.ts[^]*view[^]*colorBy/,
  );
  await expect(prepareOrchard({ view: { tables: [{ title: 'Sales' }] } })).rejects.toThrow(/topic/);
});

test('a table has its topic’s rows up to a moment, newest first, and searches what it shows', async () => {
  const table = (query) => api.get(`/runs/orchard/tables/0?${query}`);
  const { items, more } = await table('before=2&search=bo');
  expect(more).toBe(false);
  expect(items).toEqual([
    { id: 'n1.1.0', agent: 1, step: 1, cells: ['large', 0.125, 'Sold on day 1'] },
    { id: 'n1.1.0', agent: 1, step: 1, cells: ['small', 0.125, 'Sold on day 1'] },
    { id: 'n1.0.0', agent: 1, step: 0, cells: ['large', 0.125, 'Sold on day 0'] },
    { id: 'n1.0.0', agent: 1, step: 0, cells: ['small', 0.125, 'Sold on day 0'] },
    { agent: 1, step: 0, cells: [null, null, 'Sold last year'] },
  ]);
  expect((await table('search=LARGE')).items).toHaveLength(18);
  expect((await table('search=secret')).items).toEqual([]);
  expect(await loggedBy(() => table(''))).toBe('');
  expect(await table('limit=36')).toMatchObject({ more: true });
  expect(await table('limit=37')).toMatchObject({ more: false });
  await expect(api.get('/runs/orchard/tables/1')).rejects.toThrow(/404.*no table 1/);
  await expect(api.get('/runs/orchard/tables/length')).rejects.toThrow(/404.*no table length/);
});

test('a run’s verbs are its own, with the schemas of their fields, and then those of all worlds', async () => {
  const answer = await api.get('/runs/orchard/verbs');
  expect(labelled(answer)).toEqual(['set-price', 'tell', 'leave']);
  expect(answer.verbs[0]).toMatchObject({
    label: 'Set the price',
    who: 'optional',
    fields: {
      required: ['price', 'loud'],
      properties: {
        price: { type: 'number', minimum: 0, title: 'Price', description: 'Dollars for a basket.' },
        fruit: { enum: ['apples', 'pears'], default: 'apples' },
        loud: { type: 'boolean' },
      },
    },
  });
});

test('the town’s fields say which names they suggest', async () => {
  await runVillage(store, 'village', { steps: 1 });
  const { verbs } = await api.get('/runs/village/verbs');
  expect(verbs.find(({ name }) => name === 'change-object').fields.properties).toMatchObject({
    object: { suggest: 'objects' },
    place: { suggest: 'buildings' },
  });
});

test('a world file is loaded for its verbs alone, once, and closed', async () => {
  const prepared = await prepareOrchardFile({ first: logging('loaded'), close: logging('closed') });
  await runPrepared(store, 'file', prepared);
  expect(await loggedBy(() => api.get('/runs/file/world'))).toBe('');
  const ask = async () => expect(labelled(await api.get('/runs/file/verbs'))[0]).toBe('set-price');
  expect(await loggedBy(() => Promise.all([ask(), ask()]).then(ask))).toBe('loaded closed');
});

test('a run from an archive is shown with a notice, and none of its code is run', async () => {
  const out = join(scratch(), 'orchard.metropolis');
  await saveArchive(store, 'orchard', { out });
  const other = createMemoryStore();
  await loadArchive(other, out);
  const { get } = await serve(other);
  const logged = await loggedBy(async () => {
    const [world, verbs] = await Promise.all(
      ['world', 'verbs'].map((route) => get(`/runs/orchard/${route}`)),
    );
    expect(world.view).toBeUndefined();
    expect(world.notice).toMatch(/own views are left out.*--trust-code/);
    expect(labelled(verbs)).toEqual(['tell', 'leave']);
    expect(verbs.notice).toMatch(/own interventions are left out.*--trust-code/);
    await expect(get('/runs/orchard/tables/0')).rejects.toThrow(/400.*--trust-code/);
  });
  expect(logged).toBe('');
});

test('a comparison and a chain of causes give an intervention’s sentence, if it has one', async () => {
  const interventions = [{ do: 'set-price', who: ['Ada'], price: 2, loud: true }];
  await api.post('/runs/orchard/fork', { at: 2, id: 'dear', pace: 'fast', interventions });
  await until(async () => (await api.get('/runs/dear')).status === 'finished');
  const description = 'Sell apples to Ada for $2';
  const changes = async (a, b) => (await api.get(`/runs/${a}/diff/${b}`)).sides[1].interventions;
  expect(await changes('orchard', 'dear')).toMatchObject([{ description }]);
  expect((await api.get('/runs/dear/why?note=n0.2.0')).roots[0].links).toMatchObject([
    { description },
  ]);

  const { history } = await tablesOf(store, 'dear');
  const [{ intervention }] = await history.all({ kinds: ['intervened'] });
  const bare = { ...intervention, description: undefined };
  await (
    await forkRun(store, 'orchard', { id: 'bare', at: 2, interventions: [bare] })
  ).done;
  expect((await changes('orchard', 'bare')).map((one) => one.description)).toEqual([undefined]);
  expect(await changes('bare', 'dear')).toEqual([]);
});

test.each(['platform', 'platform-2'])('the released %s has its first follows', async (name) => {
  const file = new URL(`../../compatibility/format-2/${name}.metropolis`, import.meta.url);
  await loadArchive(store, fileURLToPath(file), { id: name });
  const { follows, members } = await tablesOf(store, name);
  const first = follows
    .filter(({ change }) => change === 'initial')
    .map(({ name, followed }) => `${name} ${followed}`);
  const pairs = await api.get(`/runs/${name}/follows?step=0`);
  expect(first.length).toBeGreaterThan(0);
  expect(pairs.map((pair) => pair.map((id) => members[id].name).join(' ')).sort()).toEqual(
    first.sort(),
  );
});
