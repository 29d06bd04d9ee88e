import { expect, jest, test } from '@jest/globals';
import { createMemoryStore } from '../../../infra/store/memory.js';
import { resumeRun } from '../../../src/runtime/resume.js';
import { forkRun } from '../../../src/runtime/start.js';
import { ModelledRuns } from '../../../src/viewer/modelled.js';
import { startModelServer } from '../../support/modelServer.js';
import { serve } from './fixtures.js';
import { runPublicGoods } from './games.js';

const wordFor = ({ modelled, partlyModelled }) =>
  [modelled && 'modelled', partlyModelled && 'partly'].filter(Boolean).join();

test('a run is modelled by the models that answered it, and the list reads no log', async () => {
  const store = createMemoryStore();
  const { url, model } = await startModelServer();
  const paid = { url, model };
  const offline = { provider: 'offline' };
  const resume = async (id, models) => (await resumeRun(store, id, { steps: 2, models })).done;
  await runPublicGoods(store, 'offline', { steps: 1 });
  await runPublicGoods(store, 'paid', { steps: 1, models: paid });
  await runPublicGoods(store, 'then-paid', { steps: 1 });
  const api = await serve(store);
  expect(wordFor(await api.get('/runs/then-paid'))).toBe('modelled');
  await resume('then-paid', paid);
  await runPublicGoods(store, 'then-offline', { steps: 1, models: paid });
  await resume('then-offline', offline);
  await (
    await forkRun(store, 'then-paid', { id: 'early', at: 2, steps: 1, models: offline })
  ).done;
  await (
    await forkRun(store, 'paid', { id: 'fork', at: 2, steps: 1, models: offline })
  ).done;

  const read = jest.spyOn(store, 'read');
  const listed = await api.get('/runs');
  expect(read).not.toHaveBeenCalled();
  expect(Object.fromEntries(listed.map((run) => [run.id, wordFor(run)]))).toEqual({
    offline: 'modelled',
    paid: '',
    'then-paid': 'partly',
    'then-offline': 'partly',
    early: 'modelled',
    fork: 'partly',
  });
  for (const run of listed) expect(await api.get(`/runs/${run.id}`)).toEqual(run);
});

test('steps with no record of their models go by the settings of the run', async () => {
  const run = { id: 'old', firstStep: 0, setup: { models: {} } };
  const resumed = { run: 'old', body: { fromStep: 5, models: [{ provider: 'openai' }] } };
  const wordWith = async (records) =>
    wordFor(await new ModelledRuns({ documents: async () => records }).flagsOf(run));
  expect(await wordWith([])).toBe('modelled');
  expect(await wordWith([resumed])).toBe('partly');
});
