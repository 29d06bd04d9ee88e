import { beforeAll, expect, test } from '@jest/globals';
import { createMemoryStore } from '../../../infra/store/memory.js';
import { describeSummary } from '../../../src/cli/summaryText.js';
import { ask, z } from '../../../src/index.js';
import { History } from '../../../src/runtime/history.js';
import { modelsUsed } from '../../../src/runtime/modelsUsed.js';
import { resumeRun } from '../../../src/runtime/resume.js';
import { forkRun, startRun } from '../../../src/runtime/start.js';
import { prepareProgram } from '../../../src/scenarios/build.js';
import { startModelServer } from '../../support/modelServer.js';
import { pair } from './worlds.js';

const world = pair(async (turn) => {
  const said = (purpose, step) => ({
    purpose,
    messages: [{ role: 'user', content: turn.step === step ? 'Forbidden.' : 'Well?' }],
    maxTokens: 20,
  });
  await ask(turn, {
    ...said('vote', 1),
    schema: z.object({ ok: z.boolean() }),
    fallback: { ok: false },
  });
  await turn.model.complete(said('chat', turn.view.self.id + 2));
  return {};
});

const store = createMemoryStore();
const warnings = [];
const session = { world, warn: (message) => warnings.push(message) };
let server;
let summary;
beforeAll(async () => {
  const refusal = { status: 400, body: { error: { code: 'content_filter', message: 'No.' } } };
  server = await startModelServer({
    script: ({ messages }) =>
      JSON.stringify(messages).includes('Forbidden') ? refusal : '{"ok":true}',
  });
  const models = { url: server.url, model: server.model, temperature: 0.3, price: { input: 2 } };
  summary = await (await startRun(store, prepareProgram(world), { id: 'run', models })).done;
});

test('a run makes one trial, and its summary gives the model, sampling, prices and refusals', () => {
  expect(server.trials).toHaveLength(1);
  expect(summary).toMatchObject({ refusals: { vote: 2, chat: 2 }, models: [{ temperature: 0.3 }] });
  expect(describeSummary(summary)).toMatch(
    /Refused +2 \w+, 2 \w+\n +Model .*temperature 0.3; \$2 in/,
  );
});

test('a fork counts its past refusals, and draws fresh replies for other sampling', async () => {
  const fork = async (models) => (await forkRun(store, 'run', { ...session, at: 3, models })).done;
  expect(await fork({ budgetUsd: 1 })).toMatchObject({ llmCalls: 0, refusals: summary.refusals });
  for (const models of [{ temperature: 1 }, { purposes: { chat: { topP: 0.5 } } }])
    expect(await fork(models)).toMatchObject({ llmCalls: 12, reusedCalls: 0 });
  expect(warnings.splice(0)).toEqual([1, 2].map(() => expect.stringContaining('fresh replies')));
});

test('a resume with other sampling warns, and the run records both', async () => {
  await (
    await resumeRun(store, 'run', { ...session, steps: 7 })
  ).done;
  await (
    await resumeRun(store, 'run', { ...session, steps: 8, models: { temperature: 1 } })
  ).done;
  expect(warnings).toEqual([expect.stringContaining('From step 7 on')]);
  expect(await modelsUsed(await History.open(store, 'run'))).toMatchObject([
    { fromStep: 0, models: [{ temperature: 0.3 }] },
    { fromStep: 7, models: [{ temperature: 1 }] },
  ]);
});

test('a summary gives the share of its prompts that a prefix cache held', async () => {
  const content = 'The same long preamble. '.repeat(50);
  const repeating = pair(async ({ model }) => {
    await model.complete({ purpose: 'say', messages: [{ role: 'user', content }], maxTokens: 5 });
    return {};
  });
  const live = await startRun(store, prepareProgram(repeating), { models: { serving: 'a100' } });
  expect(describeSummary(await live.done)).toMatch(/ in \([789]\d% cached\).*\(modelled\)/);
});
