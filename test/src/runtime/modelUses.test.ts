import { expect, test } from '@jest/globals';
import { describeSummary } from '../../../src/cli/summaryText.js';
import { openStore } from '../../../src/index.js';
import { modelUses } from '../../../src/runtime/modelUses.js';
import { completion, failure, user } from '../../infra/gateway/calls.js';
import { startModelServer } from '../../support/modelServer.js';
import { pair } from '../api/worlds.js';

const world = pair(async ({ model }) => {
  const request = { messages: [user('Is the ferry late?')], maxTokens: 12 };
  await model.complete({ ...request, purpose: 'chat' });
  await model.complete({ ...request, purpose: 'judge', temperature: 0.2 });
  return { state: null };
});

async function rowsOf(store, runId, table) {
  const rows = [];
  for await (const row of store.table(runId, table)) rows.push(row);
  return rows;
}

test('an offline main model and a real judge each have their own counts', async () => {
  const server = await startModelServer();
  const purposes = { judge: { url: server.url }, misspelt: { url: server.url } };
  const store = await openStore(':memory:');
  const summary = await store.run(world, { steps: 2, models: { purposes, timeScale: 0 } });
  expect(summary.modelled).toBe(false);
  expect(summary.models).toMatchObject([
    { provider: 'offline', purposes: ['chat'], calls: 4 },
    { provider: 'vllm', purpose: 'judge', model: 'test-model', temperature: 0.2, calls: 4 },
  ]);
  expect(summary.models[0].inputTokens + summary.models[1].inputTokens).toBe(summary.inputTokens);
  const text = describeSummary(summary);
  expect(text).toMatch(
    /offline \(offline\)\n +4 calls.*\(modelled\)\n.*judge.*\n +4 calls.* out\n/,
  );
  expect(text).toContain('The offline model made up 4 of the 8 replies.');
  expect(text).not.toMatch(/No real model|misspelt/);
});

test('a real main model does not hide that the offline model judged', async () => {
  const server = await startModelServer();
  const models = { url: server.url, timeScale: 0, purposes: { judge: { provider: 'offline' } } };
  const summary = await (await openStore(':memory:')).run(world, { steps: 1, models });
  expect(describeSummary(summary)).toMatch(/partly modelled.*made up 2 of the 4 replies/s);
});

test('a call that names the model of another purpose counts for that model', async () => {
  const server = await startModelServer({ model: 'large' });
  const naming = pair(async ({ model }) => {
    await model.complete({ purpose: 'chat', model: 'large', messages: [user('Hi')], maxTokens: 9 });
    return {};
  });
  const purposes = { judge: { url: server.url, price: { input: 2 } } };
  const store = await openStore(':memory:');
  expect((await store.run(naming, { steps: 1, models: { purposes } })).models).toMatchObject([
    { provider: 'offline', calls: 0 },
    { purpose: 'judge', purposes: ['chat'], price: { input: 2 }, calls: 2 },
  ]);
});

test('the log, a fork and a survey keep what was sent, and not what the settings say', async () => {
  const script = (body) =>
    body.temperature === 0.2
      ? failure(400, "Unsupported value: 'temperature' cannot be 0.2.")
      : completion(
          { content: '{"answer":"No"}' },
          'stop',
          {},
          { model: 'v7', service_tier: 'flex' },
        );
  const server = await startModelServer({ script });
  const extraBody = { top_p: 0.4, top_k: 9 };
  const models = {
    url: server.url,
    topP: 0.9,
    reasoning: 'minimal',
    reasoningTokens: 500,
    extraBody,
  };
  const store = await openStore(':memory:');
  const { runId, ...summary } = await store.run(world, { steps: 1, models });
  const sent = {
    provider: 'vllm',
    model: 'v7',
    requested_model: 'test-model',
    service_tier: 'flex',
    reasoning_effort: 'low',
    temperature: null,
    top_p: 0.4,
    other_sampling: '{"top_k":9}',
  };
  expect(summary.models).toMatchObject([{ version: 'v7', topP: 0.4, reasoning: 'low', calls: 4 }]);
  const fork = await store.fork(runId, { at: 0, world });
  for (const id of [runId, fork.runId])
    expect(await rowsOf(store, id, 'calls')).toMatchObject(
      Array(4).fill({ ...sent, max_tokens: 512 }),
    );
  await store.survey(runId, { name: 'poll', questions: [{ id: 'late', text: 'Was it late?' }] });
  expect(await rowsOf(store, runId, 'surveys')).toMatchObject([sent, sent]);
});

test('calls of format 2 take the settings of their run, and discarded calls count too', () => {
  const counts = { calls: 2, inputTokens: 10, outputTokens: 4, costUsd: 1 };
  const groups = [
    { purpose: 'chat', ...counts },
    { purpose: 'chat', model: 'm-june', ...counts },
  ];
  const info = { provider: 'openai', model: 'm', temperature: 0.5 };
  expect(modelUses([{ groups, models: [info] }])).toMatchObject([
    { ...info, version: 'm-june', calls: 4, costUsd: 2 },
  ]);
});
