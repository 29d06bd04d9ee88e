import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, jest, test } from '@jest/globals';
import { createMemoryStore } from '../../../infra/store/memory.js';
import { loadArchive } from '../../../src/analysis/archive/load.js';
import { saveArchive } from '../../../src/analysis/archive/save.js';
import { MEASURED } from '../../../src/analysis/reader/studies.js';
import { studyAsHtml } from '../../../src/experiments/study/report/html.js';
import { notices } from '../../infra/files/write.js';
import { startModelServer } from '../../support/modelServer.js';
import { scratch } from '../../support/scratch.js';
import { example } from '../api/worlds.js';
import { serve, until } from './fixtures.js';
import { beginStudy, runStudy, TRIAL } from './studies.js';

notices();

const CONJOINT = `
name: trial
population: people.csv
surveys:
  - name: plans
    questions:
      - { id: pick, text: Which?, factors: { height: [2, 8], use: [flats, shops] }, profiles: 2, tasks: 3 }
      - { id: why, text: Why? }
measures: [{ measure: coded, name: concern, of: plans.why, rubric: What is it about?, labels: [cost, other] }]
`;
const GAME = `
name: trial
scenario: game.ts
seeds: 2
conditions: [{ name: talk, set: { talk: true } }, { name: quiet, set: { talk: false } }]
`;
const OWN_CODE = `
name: trial
scenario: world.ts
seeds: 2
conditions: [{ name: slow, set: { gain: 1 } }, { name: fast, set: { gain: 3 } }]
measures: [{ measure: total }, { measure: mean, of: state }]
`;
const FILES = {
  'game.ts': readFileSync(example('starter/game.ts'), 'utf8'),
  'world.ts': `
import { defineMeasure, defineWorld, z } from 'metropolis';
export const parameters = z.object({ gain: z.number().default(1) });
export default ({ params }) => defineWorld({
  name: 'savers',
  steps: 2,
  members: [{ name: 'Ada' }, { name: 'Bo' }],
  agents: { saver: ({ state }) => ({ state: (state ?? 0) + params.gain }) },
  measures: { total: defineMeasure({ description: 'The gain.', unit: 'coins', read: () => 10 * params.gain }) },
});`,
};

async function imported(store) {
  const out = join(scratch(), 'trial.metropolis');
  await saveArchive(store, 'trial', { out });
  const other = createMemoryStore();
  await loadArchive(other, out);
  return other;
}

/** Every estimate of the study, each with the runs behind it. */
async function walk(api) {
  const found = [];
  for (const { name, lists } of (await api.get('/studies/trial/summary')).outcomes)
    for (const list of lists) {
      const query = new URLSearchParams({ outcome: name, list, limit: '2000' });
      for (const { id } of (await api.get(`/studies/trial/estimates?${query}`)).items)
        found.push({ list, ...(await api.get(`/studies/trial/estimates/${id}`)) });
    }
  return found;
}

const meanOf = (items) =>
  items.reduce((sum, { value, weight = 1 }) => sum + value * weight, 0) /
  items.reduce((sum, { weight = 1 }) => sum + weight, 0);

test.each([
  ['arms, forks and weights', TRIAL],
  ['factors and coded answers', CONJOINT],
  ['a game', GAME],
  ['a measure in the world’s code', OWN_CODE],
])('a study with %s is shown from its archive, down to the answers', async (_, text) => {
  const store = createMemoryStore();
  const result = await runStudy(store, text, {}, FILES);
  const other = await imported(store);
  const written = jest.spyOn(other, 'putDocument');
  const api = await serve(other);

  const estimates = await walk(api);
  const expected = [...result.effects, ...result.factorEffects, ...result.means];
  expect(estimates.flatMap(({ estimate }) => estimate.estimate?.mean ?? []).sort()).toEqual(
    expected.flatMap(({ estimate }) => estimate?.mean ?? []).sort(),
  );
  expect(new Set(estimates.map(({ estimate }) => estimate.id)).size).toBe(estimates.length);

  for (const { list, estimate, items } of estimates) {
    for (const { sides, difference } of items)
      if (difference !== undefined) expect(sides[0].value - sides[1].value).toBeCloseTo(difference);
    const [{ seed, sides }] = items;
    if (sides[0].n === 0) continue;
    const values = await api.get(`/studies/trial/estimates/${estimate.id}/values?seed=${seed}`);
    if (list !== 'factors' && list !== 'open' && text !== GAME)
      expect(meanOf(values.items)).toBeCloseTo(sides[0].value);
    const answered = values.items.every(({ answers }) => answers.length > 0);
    expect(answered).toBe(text.includes('surveys'));
  }

  const report = await api.raw('/studies/trial/report.html');
  expect(report.text).toBe(studyAsHtml(result, { appendix: 'appendix.md', viewer: '' }));
  expect(report.headers['content-security-policy']).toMatch(
    /default-src 'none'; script-src 'none'/,
  );
  expect((await api.raw('/studies/trial/appendix.md')).text).toMatch(/^# Methods appendix/);
  expect(await api.get('/studies/trial/spending')).toMatchObject(result.spent);
  expect(written).not.toHaveBeenCalled();
});

test('a study whose runs have no stored values is measured again', async () => {
  const store = createMemoryStore();
  await runStudy(store, CONJOINT);
  const documents = (collection, ...rest) =>
    collection === MEASURED ? Promise.resolve([]) : store.documents(collection, ...rest);
  expect(await walk(await serve({ ...store, documents }))).toEqual(await walk(await serve(store)));
});

test('a study is listed while it goes, and shows its results and spending when it pauses', async () => {
  let release;
  const held = new Promise((resolve) => (release = resolve));
  const server = await startModelServer({ script: () => held });
  const models = { url: server.url, price: { input: 3 } };
  const store = createMemoryStore();
  const api = await serve(store);
  const live = await beginStudy(store, TRIAL, { models, sideBySide: 1 });
  await until(() => server.calls.length > 0);
  expect(await api.get('/studies')).toMatchObject([
    { name: 'trial', status: 'running', measured: 0, hasResults: false, runs: { length: 4 } },
  ]);
  await expect(api.get('/studies/trial/summary')).rejects.toThrow(/^409 .* no results yet/);
  await api.viewer.prepare('trial');
  expect(new URL(api.viewer.link('trial')).pathname).toBe('/studies/trial');

  const later = jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 60_000);
  expect((await api.get('/studies/trial')).status).toBe('interrupted');
  later.mockRestore();

  // The first run's two surveys have 24 calls.
  server.script = (_, index) => void (index === 24 && live.stop('Enough.'));
  release();
  const { spent } = await live.done;
  expect(await api.get('/studies/trial')).toMatchObject({
    status: 'paused',
    reason: 'Enough.',
    hasResults: true,
  });
  const summary = await api.get('/studies/trial/summary');
  expect(summary.runs).toBeLessThan(summary.plannedRuns);
  expect(spent.costUsd).toBeGreaterThan(0);
  expect(await api.get('/studies/trial/spending')).toMatchObject(spent);
  await expect(api.get('/studies/other')).rejects.toThrow('404 This store has no study "other".');
});
