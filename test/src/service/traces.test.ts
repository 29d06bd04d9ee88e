import { afterAll, beforeAll, beforeEach, expect, test } from '@jest/globals';
import { createMemoryStore } from '../../../infra/store/memory.js';
import { openStore } from '../../../src/index.js';
import { withSession } from '../../../src/service/session.js';
import { startViewer } from '../../../src/viewer/server.js';
import { startCollector } from '../../support/collector.js';
import { example, files } from '../api/worlds.js';
import { runVillage } from '../viewer/fixtures.js';

const STARTER = example('starter/sim.ts');

let collector;
let store;
beforeAll(async () => {
  collector = await startCollector();
  Object.assign(process.env, collector.env);
  store = await openStore(':memory:');
  await store.run(STARTER, { id: 'base', steps: 2 });
});
beforeEach(() => void collector.spans.splice(0));
afterAll(() => Object.keys(collector.env).forEach((name) => delete process.env[name]));

const named = (word) => collector.spans.filter(({ name }) => name.split(' ')[0] === word);

test("a run's calls are traced by the time that it resolves, with the ids in its log", async () => {
  await store.run(STARTER, { id: 'traced', steps: 20 });
  const logged = [];
  for await (const { traceId } of store.events('traced', 'replied')) logged.push(traceId);
  expect(logged).not.toEqual([]);
  expect(named('chat').map(({ traceId }) => traceId)).toEqual(logged);
  expect(named('run')).toHaveLength(1);
});

test('a survey and an interview are traced', async () => {
  const questions = [{ id: 'mood', type: 'open', text: 'How are you?' }];
  await store.survey('base', { name: 'poll', questions });
  expect(named('chat')).toHaveLength(10);
  await store.interview('base', 'Villager 1', ['Any news?']);
  expect(named('chat')).toHaveLength(11);
});

test('each run of a study is traced', async () => {
  const study = `{ name: talk, scenario: ${JSON.stringify(STARTER)}, seeds: 2, steps: 20 }`;
  const { llmCalls } = await store.study(files({ 'study.yaml': study }));
  expect(llmCalls).toBeGreaterThan(0);
  expect(named('chat')).toHaveLength(llmCalls);
  expect(named('run')).toHaveLength(2);
});

test('a run that the viewer drives is traced, though the viewer closes in the middle of it', async () => {
  const log = createMemoryStore();
  await runVillage(log, 'village', { steps: 2 });
  await withSession({ store: log, warn() {} }, async (session) => {
    const viewer = await startViewer(session, { port: 0 });
    session.onClose(() => viewer.close());
    const { status } = await fetch(`${viewer.origin}/api/runs/village/fork`, {
      method: 'POST',
      headers: { authorization: `Bearer ${viewer.token}`, 'content-type': 'application/json' },
      body: JSON.stringify({ at: 1, steps: 1000, pace: 'held' }),
    });
    expect(status).toBe(200);
  });
  expect(named('run')).toHaveLength(1);
});
