import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from '@jest/globals';
import { readJobs } from '../../../infra/gateway/batch/records.js';
import { createMemoryStore } from '../../../infra/store/memory.js';
import { check } from '../../../src/service/check.js';
import { start } from '../../../src/service/runs.js';
import { withSession } from '../../../src/service/session.js';
import { study } from '../../../src/service/studies.js';
import { survey } from '../../../src/service/surveys.js';
import { scratch } from '../../support/scratch.js';
import { batchLab, paidTwice, PLATFORM } from '../runtime/batchRuns.js';

const folder = scratch();
const QUESTIONS = [
  { id: 'trust', type: 'scale', min: 1, max: 5, text: 'Do you trust the council?' },
];

function fileOf(name, text) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

const STUDY = fileOf(
  'study.json',
  JSON.stringify({
    name: 'feeds',
    scenario: fileOf('feed.yaml', 'world: platform\nsteps: 2\nactivity: 0.8\nagents: 4\n'),
    seeds: 9,
    measures: [{ measure: 'coded', rubric: 'What is the tone?', labels: ['warm', 'cold'] }],
    surveys: [{ name: 'after', questions: QUESTIONS }],
  }),
);

const inSession = (settings, work) =>
  withSession({ location: folder, warn() {}, store: createMemoryStore(), ...settings }, work);
const runStudy = (settings) =>
  inSession(settings, async (session) => (await study(session, STUDY, {})).done);

test('the runs of a study, their coding and their surveys share one job a round', async () => {
  const { server, store, settings } = await batchLab({ hold: true });
  const direct = await runStudy({ models: { ...settings, tier: 'standard' } });
  let result;
  do {
    await server.finish();
    result = await runStudy({ store, models: settings, detach: true });
  } while (result.status === 'paused');
  expect(result.runs).toEqual(direct.runs);
  expect(result.spent.costUsd).toBeCloseTo(direct.spent.costUsd / 2, 10);
  const jobs = await readJobs(store);
  expect(jobs[0].runs).toHaveLength(9);
  expect(jobs).toHaveLength(result.batchRounds);
  expect(jobs.flatMap(({ requests }) => Object.keys(requests))).toEqual([]);
  expect([...server.submitted.values()]).toEqual(Array(direct.llmCalls).fill(1));
});

test('a survey of more people than its usual window is one job, which the same command collects', async () => {
  const { server, store, settings } = await batchLab({ hold: true });
  const rows = Array.from({ length: 600 }, (_, at) => `Person ${at},${20 + (at % 50)}`);
  const people = fileOf('people.csv', ['name,age', ...rows].join('\n'));
  const ask = () =>
    inSession({ store, models: settings, detach: true }, (session) =>
      survey(session, people, { name: 'trust', questions: QUESTIONS }, {}),
    );
  expect(await ask()).toMatchObject({ status: 'paused', answers: [] });
  await server.finish();
  expect(await ask()).toMatchObject({ status: 'finished', llmCalls: 600, batchRounds: 1 });
  expect(server.jobs).toHaveLength(1);
  expect(paidTwice(server)).toEqual([]);
});

test('a survey that remembers is one job for each task, and each is paid for once', async () => {
  const { server, store, settings } = await batchLab({ hold: true });
  const people = fileOf('few.csv', 'name,age\nAl,30\nBo,40');
  const questions = [{ text: 'Whom, at {age}?', factors: { x: [1, 2] }, profiles: 2, tasks: 3 }];
  let result;
  do {
    await server.finish();
    result = await inSession({ store, models: settings, detach: true }, (session) =>
      survey(session, people, { name: 'vote', remember: true, questions }, {}),
    );
  } while (result.status === 'paused');
  expect(result).toMatchObject({ fallbacks: 0, batchRounds: 3, tallies: [{ answered: 6 }] });
  expect(paidTwice(server)).toEqual([]);
});

test('check gives the batch rounds that a run, a game and a study take', async () => {
  const models = { serving: 'batch' };
  const game = { scenario: resolve('examples/games/public-goods.ts'), overrides: { rounds: 2 } };
  for (const what of [PLATFORM, game]) {
    const { estimate } = await inSession({}, (session) => check(session, what, {}));
    const run = await inSession(
      { models },
      async (session) => (await start(session, what, {})).done,
    );
    expect(run.seconds).toBe(3600 * run.batchRounds);
    expect(estimate.batchRounds).toBe(run.batchRounds);
  }
  const { estimate } = await inSession({}, (session) => check(session, STUDY, {}));
  const { batchRounds } = await runStudy({ models });
  // The check tries the first seed alone.
  expect(estimate.batchRounds).toBeLessThanOrEqual(batchRounds);
  expect(estimate.batchRounds).toBeGreaterThanOrEqual(batchRounds - 3);
});

test('--detach is refused where no job would be left', async () => {
  await expect(runStudy({ detach: true })).rejects.toThrow(/needs --tier batch/);
  expect(() => runStudy({ detach: true, location: ':memory:' })).toThrow(/another --store/);
});
