import { expect, test } from '@jest/globals';
import { ask, completion, failure, holdingTimers, serving, until } from './calls.js';
import { SYSTEM, user, YES_OR_NO } from './calls.js';

const OPEN = '{"open":true}';

/** A model that thinks for 700 tokens unless it is told not to. */
const thinker = ({ max_tokens, reasoning_effort }) =>
  reasoning_effort === 'none' || max_tokens > 710
    ? OPEN
    : completion({ content: '', reasoning: 'Hm' }, 'length');

test('there is one trial, with a system message, a schema and a cap', async () => {
  const { server, models } = await serving();
  await Promise.all([models.check(), models.check()]);
  await models.check();
  expect(server.trials).toMatchObject([
    {
      messages: [{ role: 'system' }, { role: 'user' }],
      response_format: { type: 'json_schema' },
      max_tokens: 200,
    },
  ]);
  expect(models.warnings).toEqual([]);
});

test.each([
  ['reasons past its cap', thinker, /on reasoning.*--reasoning none.*--reasoning-tokens/],
  ['answers nothing', () => completion({ content: '' }), /empty reply/],
  ['refuses everything', () => completion({ refusal: 'Never.' }), /refused.*Never/],
])('a model that %s is found, unless fallbacks are allowed', async (_, trial, problem) => {
  await expect((await serving({ trial })).models.check()).rejects.toThrow(problem);
  const { models } = await serving({ trial }, { maxFallbackShare: 1 });
  await models.check();
  expect(models.warnings).toEqual([expect.stringMatching(problem)]);
});

test.each([
  [{ reasoning: 'none' }, 8192],
  [{ reasoningTokens: 2000 }, 6192],
])('the remedy %j works, and leaves %i tokens for prompts', async (settings, contextTokens) => {
  const { models } = await serving({ provider: 'ollama', trial: thinker }, settings);
  expect(await models.check()).toMatchObject({ contextTokens });
});

test('reasoning that leaves no room for a prompt is refused', async () => {
  const { models } = await serving({ contextTokens: 4096 }, { reasoningTokens: 4000 });
  await expect(models.check()).rejects.toThrow(/no room for prompts/);
});

test('a reply that ignores the schema is a warning, since a world may want plain text', async () => {
  const { models } = await serving({ trial: () => 'What a lovely morning!' });
  await models.check();
  expect(models.warnings).toEqual([expect.stringMatching(/schema.*lovely morning/)]);
});

test('a model may take all of timeoutSeconds to load, and its context is read afterwards', async () => {
  const deadlines = [];
  const { clock } = holdingTimers((delayMs) => delayMs > 10_000 && deadlines.push(delayMs));
  const loaded = [];
  const trial = () => void loaded.push({ name: 'test-model', context_length: 32_768 });
  const options = { provider: 'ollama', trial, pages: { '/api/ps': { models: loaded } } };
  const { models } = await serving(options, { timeoutSeconds: 90 }, { clock });
  expect(await models.check()).toMatchObject({ contextTokens: 32_768 });
  expect(deadlines).toEqual([90_000]);
});

test('a trial that meets its deadline stops the command, and guesses no context', async () => {
  const { clock, fire } = holdingTimers((delayMs) => delayMs === 90_000);
  const { server, models } = await serving(
    { trial: () => 'hang' },
    { timeoutSeconds: 90 },
    { clock },
  );
  const checked = models.check().catch(String);
  await until(() => server.trials.length === 1);
  await fire();
  expect(await checked).toMatch(/did not answer in 90 s.*timeoutSeconds/);
});

test.each([
  failure(400, 'System role not supported'),
  failure(400, 'Developer instruction is not enabled for models/gemma'),
  failure(400, 'Roles must alternate'),
  failure(500, 'Template error at line 3'),
])('no system role, said as %j: its text joins the user message', async (fault) => {
  const script = ({ messages }) => (messages[0].role === 'system' ? fault : undefined);
  const { server, models } = await serving({ script, trial: script });
  await models.check();
  await ask(models, { messages: [SYSTEM, user('Any honey?')], schema: YES_OR_NO });
  expect(server.calls).toMatchObject([
    { messages: [user('You keep bees.\n\nAny honey?')], response_format: {} },
  ]);
  expect(models.warnings).toEqual([expect.stringContaining('no system role')]);
});

test('a schema that is rejected in unforeseen words moves into the prompt', async () => {
  const script = (body) => (body.response_format ? failure(400, 'Ungültig') : undefined);
  const { server, models } = await serving({ script, trial: script });
  await models.check();
  await ask(models, { messages: [SYSTEM, user('Any honey?')], schema: YES_OR_NO });
  expect(server.calls[0].messages).toEqual([SYSTEM, user(expect.stringContaining('"yes","no"'))]);
});

test('a trial that is rejected by chance changes nothing', async () => {
  const trial = (_, index) => (index < 2 ? failure(400, 'Failed to generate JSON') : undefined);
  const { models } = await serving({ trial });
  await models.check();
  expect(models.warnings).toEqual([]);
});

test('another model on the same server inherits the context', async () => {
  const purposes = { plan: 'test-model-large' };
  const options = { provider: 'openai-compatible' };
  const { models } = await serving(options, { model: 'test-model', contextTokens: 9000, purposes });
  expect(await models.check()).toMatchObject({ contextTokens: 9000 });
  expect(models.warnings).toEqual([]);
});

test("advice about a purpose's own server names that purpose's settings", async () => {
  const trial = () =>
    completion({ content: OPEN }, 'stop', {
      completion_tokens: 20,
      total_tokens: 90,
      prompt_tokens: 30,
    });
  const { server } = await serving({ provider: 'openai-compatible', trial });
  const { models } = await serving({}, { purposes: { plan: { url: server.url } } });
  await models.check();
  expect(models.warnings).toEqual([
    expect.stringContaining('set models.purposes.plan.contextTokens'),
    expect.stringContaining('models.purposes.plan.reasoningTokens'),
  ]);
});

test.each([
  ['/server_info', { version: '1.0.1' }, undefined],
  ['/server_info', { version: '1.0.1', speculative_algorithm: 'EAGLE' }, ['seed']],
  ['/get_server_info', { version: '0.5.4' }, ['seed']],
  ['/get_server_info', { version: '0.5.4', enable_deterministic_inference: true }, undefined],
])('SGLang that has %s with %j goes without %j', async (path, info, unsupported) => {
  const { models } = await serving({ provider: 'sglang', pages: { [path]: info } });
  await models.check();
  expect(models.describe()[0].unsupported).toEqual(unsupported);
});

test.each([
  [false, 1],
  [true, 0],
])('SGLang with disable_priority_preemption %s gets %i warnings', async (isDisabled, count) => {
  const info = { enable_priority_scheduling: true, disable_priority_preemption: isDisabled };
  const { models } = await serving({ provider: 'sglang', pages: { '/server_info': info } });
  await models.check();
  expect(models.warnings).toEqual(Array(count).fill(expect.stringContaining('preemption')));
});
