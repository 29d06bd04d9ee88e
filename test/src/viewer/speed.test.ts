import { beforeAll, expect, test } from '@jest/globals';
import { createMemoryStore } from '../../../infra/store/memory.js';
import { resumeRun } from '../../../src/runtime/resume.js';
import { forkRun, startRun } from '../../../src/runtime/start.js';
import { preparePlatform } from '../worlds/platform/fixtures.js';
import { serve, until } from './fixtures.js';

const store = createMemoryStore();
let api;
let base;
let sync;

async function start(id, options = {}) {
  const scenario = { agents: 8, steps: 6, activity: 0.4, follows: 1 };
  return startRun(store, await preparePlatform(scenario), { id, ...options });
}
const run = async (id, options) => (await start(id, options)).done;
const speed = (id, other = 'sync') => api.get(`/runs/${id}/speed/${other}`);

beforeAll(async () => {
  base = await run('base');
  sync = await run('sync', { mode: 'sync' });
  api = await serve(store);
});

test('two runs on the virtual clock have the ratio of their summaries’ times', async () => {
  const { speedUp } = await speed('base');
  expect(speedUp).toBeGreaterThan(1);
  expect(speedUp).toBeCloseTo(sync.seconds / base.seconds, 2);
});

test('a run with a time scale has no ratio, and its rerun has the right one', async () => {
  await run('scaled', { models: { timeScale: 0.002 } });
  expect(await speed('scaled')).toEqual({
    reason:
      'scaled ran on the real clock at a time scale of 0.002, and sync ran on the virtual clock.',
    toRerun: ['scaled'],
  });
  await api.post('/runs/scaled/rerun', { id: 'again', mode: base.mode });
  await until(async () => (await api.get('/runs/again')).status === 'finished');
  expect(await speed('again')).toEqual(await speed('base'));
});

test('real clocks compare only at one time scale', async () => {
  await run('real', { models: { timeScale: 0.001 } });
  await run('real-sync', { mode: 'sync', models: { timeScale: 0.001 } });
  await run('slower', { mode: 'sync', models: { timeScale: 0.002 } });
  expect((await speed('real', 'real-sync')).speedUp).toBeGreaterThan(0);
  expect(await speed('real', 'slower')).toEqual({
    reason: expect.stringMatching(/0\.001, and slower .* 0\.002/),
    toRerun: ['real', 'slower'],
  });
});

test('a run that was paused in the page has no ratio, and the same digest', async () => {
  const live = await start('held');
  live.hold(true);
  live.hold(false);
  expect((await live.done).digest).toBe(base.digest);
  expect(await speed('sync', 'held')).toEqual({
    reason: expect.stringContaining('held was paused in the page'),
    toRerun: ['held'],
  });
  expect((await api.get('/runs/held/timeline')).steered).toBe(true);
  expect((await api.get('/runs/base/timeline')).steered).toBe(false);
});

test('nor has one that was resumed, had other servers, or did other work', async () => {
  await run('resumed', { steps: 3 });
  await (
    await resumeRun(store, 'resumed', { steps: 6 })
  ).done;
  await run('wide', { models: { gpus: 4, budgetTokens: 1e9 } });
  await run('other', { seed: 2 });
  await (
    await forkRun(store, 'base', { id: 'fork', at: 0 })
  ).done;
  expect((await speed('resumed')).reason).toBe('resumed was stopped and resumed.');
  expect(await speed('wide')).toEqual({ reason: 'Their model settings differ in gpus.' });
  expect((await speed('other')).reason).toContain('different outcomes');
  expect((await speed('fork')).reason).toContain('did not make the same calls');
});
