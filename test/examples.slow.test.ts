import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { createMemoryStore } from '../infra/store/memory.js';
import { readRows } from '../src/analysis/reader/notes.js';
import { reachOf } from '../src/analysis/warnings/reach.js';
import { readStudy } from '../src/experiments/study/file.js';
import { startStudy } from '../src/experiments/study/start.js';
import { History } from '../src/runtime/history.js';
import { forkRun, startRun } from '../src/runtime/start.js';
import { prepareWorld } from '../src/scenarios/prepare.js';
import { parse } from 'yaml';
import { example } from './src/api/worlds.js';

/* Each example's treatment reaches somebody. A run is cut short, which can only lessen its reach. */

const read = (path) => parse(readFileSync(example(path), 'utf8'));
const paths = readdirSync(example(''), { recursive: true }).filter((path) =>
  path.endsWith('.yaml'),
);
/** More than the age at which a ranked feed first sees a post. */
const STEPS_AFTER = 8;

async function expectAllReach(store, id, count) {
  const reach = await reachOf(await History.open(store, id), () => {});
  expect([...reach.values()].filter(({ agents }) => agents > 0)).toHaveLength(count);
}

test.each(paths.filter((path) => read(path).interventions))('the scenario %s', async (path) => {
  const store = createMemoryStore();
  const prepared = await prepareWorld({ scenario: example(path) });
  const steps = Math.max(...prepared.interventions.map(({ step }) => step)) + STEPS_AFTER;
  await (
    await startRun(store, prepared, { id: 'run', steps })
  ).done;
  await expectAllReach(store, 'run', prepared.interventions.length);
  if (path !== 'platform/feed.yaml') return;

  const labels = [];
  for await (const { data } of readRows(await History.open(store, 'run'), { topic: 'impression' }))
    if (data.post_text.includes('selling the reservoir')) labels.push(data.label);
  expect(labels.filter((label) => label === null).length).toBeGreaterThan(10);
  expect(labels.filter((label) => label !== null).length).toBeGreaterThan(10);
});

test.each(paths.filter((path) => read(path).conditions))('the study %s', async (path) => {
  const study = await readStudy(example(path));
  const treatedAt = study.cells.flatMap(({ prepared }) =>
    prepared.interventions.map(({ step }) => step + STEPS_AFTER),
  );
  const cells = study.cells.map((cell) => ({
    ...cell,
    steps: Math.min(cell.steps, Math.max(1, ...treatedAt)),
    surveys: [],
  }));
  const short = { ...study, cells, seeds: [1], measures: [], analysis: {} };
  const { status, runs } = await (await startStudy(createMemoryStore(), short)).done;
  expect(status).toBe('finished');
  expect(runs.flatMap(({ unreached = [] }) => unreached)).toEqual([]);
  expect(new Set(runs.map(({ digest }) => digest)).size).toBeGreaterThan(1);
});

test.each([
  ['party-study/whisper.yaml', 'town/town.yaml', 60],
  ['world-package/price-rise.yaml', 'world-package/scenario.yaml', 5],
])('the fork with %s', async (path, scenario, at) => {
  const store = createMemoryStore();
  const prepared = await prepareWorld({ scenario: example(scenario) });
  await (
    await startRun(store, prepared, { id: 'base', steps: at + 2 })
  ).done;
  await (
    await forkRun(store, 'base', { id: 'fork', at, written: read(path) })
  ).done;
  await expectAllReach(store, 'fork', 1);
});
