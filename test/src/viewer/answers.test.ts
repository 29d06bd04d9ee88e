import { join } from 'node:path';
import { beforeAll, expect, test } from '@jest/globals';
import { createMemoryStore } from '../../../infra/store/memory.js';
import { loadArchive } from '../../../src/analysis/archive/load.js';
import { saveArchive } from '../../../src/analysis/archive/save.js';
import { survey } from '../../../src/service/surveys.js';
import { startModelServer } from '../../support/modelServer.js';
import { scratch } from '../../support/scratch.js';
import { runVillage, serve, sessionOn } from './fixtures.js';

const store = createMemoryStore();
let free, paid, server, models;

beforeAll(async () => {
  await runVillage(store, 'base', { steps: 4 });
  server = await startModelServer();
  models = { url: server.url, model: server.model, price: { input: 3, output: 15 } };
  free = await serve(store);
  paid = await serve(store, { session: { models } });
});

const ask = (api, agent, ...questions) =>
  api.post(`/runs/base/agents/${agent}/interview`, { step: 2, questions });
const interviews = async (api, agent) =>
  (await api.get(`/runs/base/agents/${agent}/interviews`))
    .map(({ answers, canContinue }) => [answers.map(({ text }) => text).join(' '), canContinue])
    .sort();

test('an agent’s answers are its own, in order, with their prompts, a page at a time', async () => {
  const questions = Array.from({ length: 11 }, (_, at) => ({ text: `Is it ${at + 1}?` }));
  // The step is also an agent's id, and both are in every key.
  const asked = await survey(sessionOn(store), 'base', { name: 'poll', questions }, { step: 3 });
  const own = asked.answers.filter(({ agent }) => agent === 3);
  expect(await free.get('/runs/base/agents/3/answers')).toEqual({ items: own, total: 11 });
  expect(await free.get('/runs/base/agents/3/answers?offset=9&limit=1')).toEqual({
    items: [own[9]],
    total: 11,
  });
  const { items } = await free.get('/runs/base/agents/3/answers?survey=poll&question=q2');
  expect(items).toEqual([own[1]]);
});

test('interviews are told apart, and go on only with the model that gave them', async () => {
  await ask(free, 0, 'A?', 'B?', 'C?');
  await ask(free, 0, 'A?', 'D?');
  await ask(free, 0, 'E \\{x\\}?', 'B?');
  const listed = (canContinue) =>
    ['A? B? C?', 'A? D?', 'E {x}? B?'].map((texts) => [texts, canContinue]);
  expect(await interviews(free, 0)).toEqual(listed(true));
  expect(await interviews(paid, 0)).toEqual(listed(false));
  expect([server.calls, server.trials]).toEqual([[], []]);

  await ask(paid, 0, 'F?');
  expect(await interviews(paid, 0)).toEqual([...listed(false), ['F?', true]]);
});

test('each action names the model that it would call, and its price', async () => {
  const offline = [{ name: 'offline', kind: 'offline' }];
  const billed = [
    { name: server.model, kind: 'server', server: new URL(server.url).host, price: models.price },
  ];
  const next = (api, query) => api.get(`/runs/base/next-models?action=${query}`);
  expect(await next(free, 'fork')).toEqual({ models: offline, isChanged: false });
  expect(await next(paid, 'fork')).toEqual({ models: billed, isChanged: true });
  expect((await next(paid, 'resume')).models).toEqual(billed);
  expect((await next(paid, 'interview&agent=0')).models).toEqual(billed);
  expect((await next(paid, 'rerun')).models).toEqual(offline);
  expect((await paid.get('/next-models')).models).toEqual(billed);

  const onlySurveys = await serve(store, { session: { models: { purposes: { survey: models } } } });
  expect((await next(onlySurveys, 'interview&agent=0')).models).toEqual(billed);
});

test('a run from an archive shows its interviews, and says why it calls no model', async () => {
  await runVillage(store, 'real', { steps: 1, models });
  await free.post('/runs/real/agents/0/interview', { step: 1, questions: ['A?'] });
  const out = join(scratch(), 'real.metropolis');
  await saveArchive(store, 'real', { out });
  const other = createMemoryStore();
  await loadArchive(other, out);
  const api = await serve(other);
  expect(await api.get('/runs/real/agents/0/interviews')).toMatchObject([{ canContinue: false }]);
  expect(await api.get('/runs/real/next-models?action=fork')).toEqual({
    models: [],
    notice: expect.stringContaining('came from an archive'),
  });
});
