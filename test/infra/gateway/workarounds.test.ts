import { expect, test } from '@jest/globals';
import { ask, completion, failure, serving, servingAs, TOOLS, YES_OR_NO } from './calls.js';

const effortsOf = (server) => server.calls.map((body) => body.reasoning_effort);
const weighs = completion(
  { tool_calls: [{ function: { name: 'weigh', arguments: '{}' } }] },
  'tool_calls',
);

test('an effort that is rejected beside tools is still sent without them', async () => {
  const script = ({ tools, reasoning_effort }) =>
    tools && reasoning_effort !== 'none'
      ? failure(400, 'Function tools with reasoning_effort are not supported. Use /v1/responses.')
      : undefined;
  const { server, models } = await servingAs('openai', { script }, { reasoning: 'high' });
  expect((await ask(models, { tools: TOOLS })).sent.reasoning).toBe('none');
  server.calls.length = 0;
  expect((await ask(models)).sent.reasoning).toBe('high');
  await ask(models, { tools: TOOLS });
  expect(effortsOf(server)).toEqual(['high', 'none']);
  expect(models.warnings).toEqual([
    expect.stringMatching(/^In calls with tools.*Responses API, which the server lacks/),
    expect.stringMatching(/^In calls with tools.*effort high.*gets none/),
  ]);
});

test('a temperature that is rejected while the model reasons is still sent when it does not', async () => {
  const script = ({ temperature, reasoning_effort }) =>
    temperature !== undefined && reasoning_effort !== 'none'
      ? failure(400, "Unsupported parameter: 'temperature'")
      : undefined;
  const settings = {
    temperature: 0.4,
    reasoning: 'none',
    purposes: { plan: { reasoning: 'low' } },
  };
  const { models } = await servingAs('openai', { script }, settings);
  expect((await ask(models, { purpose: 'plan' })).sent).not.toHaveProperty('temperature');
  expect((await ask(models)).sent.temperature).toBe(0.4);
});

test('one schema that is not supported leaves the others enforced', async () => {
  const script = (body) =>
    JSON.stringify(body.response_format ?? '').includes('uniqueItems')
      ? failure(400, 'The json_schema has unsupported keys')
      : undefined;
  const { server, models } = await serving({ script });
  await ask(models, { schema: { type: 'array', items: { type: 'number' }, uniqueItems: true } });
  await ask(models, { schema: YES_OR_NO });
  expect(server.calls.map((body) => 'response_format' in body)).toEqual([true, false, true]);
});

test.each([
  ['none', ['low', 'medium', 'high'], 'low'],
  ['none', ['minimal', 'low'], 'minimal'],
  ['minimal', ['none', 'low', 'high'], 'low'],
  ['low', ['high'], 'high'],
  ['high', [], undefined],
])('the effort %s, of a model that has %j, is sent as %s', async (reasoning, levels, nearest) => {
  const script = ({ reasoning_effort: effort }) =>
    !effort || levels.includes(effort)
      ? undefined
      : failure(400, `Unsupported value: 'reasoning_effort' does not support '${effort}'`);
  const { server, models } = await servingAs('openai', { script, trial: script }, { reasoning });
  await models.check();
  expect((await ask(models)).sent.reasoning).toBe(nearest);
  expect([effortsOf(server), models.describe()[0].reasoning]).toEqual([[nearest], nearest]);
});

test('a model that cannot stop reasoning is not advised to', async () => {
  const trial = ({ reasoning_effort }) =>
    reasoning_effort === 'none'
      ? failure(400, 'Budget 0 is invalid. This model only works in thinking mode.')
      : completion({ content: '', reasoning: 'Hm' }, 'length');
  const { models } = await servingAs(
    'gemini',
    { trial },
    { reasoning: 'none', model: 'test-model' },
  );
  await expect(models.check()).rejects.toThrow(
    /no answer. It cannot stop reasoning, so give it room/,
  );
});

test.each([
  [{ reasoning: 'medium' }, 8192, 8232],
  [{ reasoning: 'high', reasoningTokens: 3000 }, 3000, 3040],
  [{ reasoning: 'low', reasoningTokens: 100 }, 1024, 1064],
])('a Claude with no adaptive thinking gets a budget for %j', async (settings, budget, cap) => {
  const script = ({ thinking }) =>
    thinking.type === 'adaptive'
      ? failure(400, 'adaptive thinking is not supported on this model')
      : undefined;
  const { server, models } = await servingAs('anthropic', { script }, settings);
  expect((await ask(models)).sent).toMatchObject({ reasoning: `${budget} tokens`, maxTokens: cap });
  expect(server.calls[1].thinking).toEqual({ type: 'enabled', budget_tokens: budget });
  expect(server.calls[1].output_config).toBeUndefined();
});

test.each([
  [['between_tools', 'adaptive'], 'none'],
  [['adaptive'], 'low'],
])('a Claude whose thinking is one of %j gets %s for none', async (types, sent) => {
  const script = ({ thinking: { type } }) =>
    types.includes(type) ? undefined : failure(400, `"thinking.type.${type}" is not supported`);
  const { models } = await servingAs('anthropic', { script }, { reasoning: 'none' });
  expect((await ask(models)).sent.reasoning).toBe(sent);
});

test.each([
  'tool_choice: type "tool" and "any" are not supported for this model.',
  'Thinking may not be enabled when tool_choice forces tool use.',
])('after "%s" the prompt asks for the tool, and the effort stays', async (message) => {
  const json = { content: [{ type: 'tool_use', name: 'weigh', input: {} }] };
  const script = (body) => (body.tool_choice?.type === 'any' ? failure(400, message) : { json });
  const { server, models } = await servingAs('anthropic', { script }, { reasoning: 'high' });
  const { reply, sent } = await ask(models, { tools: TOOLS, toolChoice: { name: 'weigh' } });
  expect([reply.toolCalls[0].name, sent.reasoning]).toEqual(['weigh', 'high']);
  expect(server.calls[1].messages[0].content).toMatch(/calling the tool "weigh"\.$/);
  await ask(models, { tools: TOOLS, toolChoice: 'required' });
  expect(server.calls).toHaveLength(3);
});

test('Ollama is asked for a tool in the prompt, and by a schema if it talks instead', async () => {
  const script = (body) => (body.tools ? 'No need.' : '{"tool":"sell","arguments":{}}');
  const { server, models } = await serving({ provider: 'ollama', script });
  const { reply, usage } = await ask(models, { tools: TOOLS, toolChoice: 'required' });
  expect(server.calls[0].messages[0].content).toContain('calling the tool "weigh" or "sell"');
  expect(reply.toolCalls).toMatchObject([{ name: 'sell' }]);
  expect(usage.outputTokens).toBe(2 + 8);
  await ask(models, { tools: TOOLS });
  expect(server.calls[2].tools).toHaveLength(2);
});

test.each([
  [{ name: 'sell' }, /did not call the tool sell/],
  ['none', /told not to/],
])('a model that never keeps to the choice %j gives no answer', async (toolChoice, refusal) => {
  const { models } = await serving({ script: () => weighs });
  expect((await ask(models, { tools: TOOLS, toolChoice })).reply).toEqual({
    text: '',
    finish: 'refused',
    refusal: expect.stringMatching(refusal),
  });
});
