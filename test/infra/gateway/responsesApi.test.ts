import { expect, test } from '@jest/globals';
import { startModelServer } from '../../support/modelServer.js';
import { ask, failure, open, servingAs, SYSTEM, TOOLS, user, YES_OR_NO } from './calls.js';

const onlyThere = (fault) => (body) => (body.messages ? fault : undefined);
const ONLY_THERE = failure(404, 'This model is only supported in v1/responses.');
const forced = (options, settings) =>
  servingAs('openai', { responses: true, ...options }, { api: 'responses', ...settings });

test('a request has the messages, the schema, the tools and the settings', async () => {
  const { server, models } = await forced({}, { reasoning: 'low', temperature: 0.2 });
  const call = { id: 'abc', name: 'weigh', arguments: '{}' };
  const messages = [
    SYSTEM,
    user('How heavy?'),
    { role: 'assistant', content: '', toolCalls: [call] },
    { role: 'tool', content: '3 kg', toolCallId: 'abc' },
  ];
  const asked = { messages, tools: TOOLS, schema: YES_OR_NO, maxTokens: 9, stop: ['\n'] };
  const { reply, sent } = await ask(models, asked);
  expect(reply.text).toMatch(/^{"answer":"(yes|no)"}$/);
  expect(server.calls).toEqual([
    {
      model: 'test-model',
      input: [
        SYSTEM,
        user('How heavy?'),
        { type: 'function_call', call_id: 'abc', name: 'weigh', arguments: '{}' },
        { type: 'function_call_output', call_id: 'abc', output: '3 kg' },
      ],
      max_output_tokens: 16,
      temperature: 0.2,
      reasoning: { effort: 'low' },
      store: false,
      include: ['reasoning.encrypted_content'],
      text: {
        format: {
          type: 'json_schema',
          name: 'reply',
          strict: true,
          schema: { ...YES_OR_NO, additionalProperties: false },
        },
      },
      tools: TOOLS.map((tool) => ({ type: 'function', strict: false, ...tool })),
      tool_choice: 'auto',
    },
  ]);
  const settings = { reasoning: 'low', temperature: 0.2, maxTokens: 16 };
  expect(sent).toEqual({ provider: 'openai', api: 'responses', ...settings });
});

const says = (part) => ({ type: 'message', content: [part] });
const incomplete = (reason) => ({ status: 'incomplete', incomplete_details: { reason } });

test.each([
  [{ ...incomplete('max_output_tokens'), output: [{ type: 'reasoning' }] }, 'reasoning'],
  [
    { ...incomplete('max_output_tokens'), output: [says({ type: 'output_text', text: 'W' })] },
    'length',
  ],
  [{ ...incomplete('content_filter'), output: [] }, 'refused'],
  [{ status: 'completed', output: [says({ type: 'refusal', refusal: 'No.' })] }, 'refused'],
])('%j ends as %s, and its tokens are counted', async (json, finish) => {
  const usage = { input_tokens: 50, input_tokens_details: { cached_tokens: 20 }, output_tokens: 7 };
  const { models } = await forced({ script: () => ({ json: { ...json, error: null, usage } }) });
  expect(await ask(models)).toMatchObject({
    reply: { finish },
    usage: { inputTokens: 50, cachedTokens: 20, outputTokens: 7 },
  });
});

test('a response that failed is tried again, unless it failed on a policy', async () => {
  const failed = (code) => ({
    json: { status: 'failed', output: [], error: { code, message: 'No' } },
  });
  const script = ({ input }, index) =>
    index === 0
      ? failed('server_error')
      : input[0].content === 'Germs?'
        ? failed('bio_policy')
        : 'Hi';
  const { models } = await forced({ script }, { patienceSeconds: 0.1 });
  expect((await ask(models)).reply.text).toBe('Hi');
  expect((await ask(models, { text: 'Germs?' })).reply.refusal).toMatch(/bio_policy/);
});

test('a model that has no other API is found in the trial', async () => {
  const script = onlyThere(ONLY_THERE);
  const { server, models } = await servingAs('openai', { responses: true, script, trial: script });
  await models.check();
  expect((await ask(models)).sent.api).toBe('responses');
  expect(server.calls).toHaveLength(1);
  expect(models.describe()[0].unsupported).toEqual(['seed']);
});

test('a model that takes tools only there keeps its effort, and its other calls their seed', async () => {
  const script = ({ messages, tools }) =>
    messages && tools
      ? failure(400, 'Function tools with reasoning_effort are not supported. Use /v1/responses.')
      : undefined;
  const { models } = await servingAs('openai', { responses: true, script }, { reasoning: 'high' });
  expect(await ask(models, { tools: TOOLS })).toMatchObject({
    reply: { toolCalls: [{}] },
    sent: { api: 'responses', reasoning: 'high' },
  });
  expect((await ask(models)).sent).toMatchObject({ seed: 7, reasoning: 'high' });
});

test('api: chat is never left, and an address can name the API', async () => {
  const server = await startModelServer({ responses: true, script: onlyThere(ONLY_THERE) });
  await expect(ask(open({ url: server.url, api: 'chat' }))).rejects.toThrow(/only supported in/);
  await ask(open({ url: `${server.url}/v1/responses` }));
  expect(server.calls.map((body) => 'input' in body)).toEqual([false, true]);
});

test("an Azure deployment's calls go to the resource's own route", async () => {
  const script = onlyThere(failure(400, 'The requested operation is unsupported.'));
  const prefix = '/openai/deployments/coder';
  const server = await startModelServer({ prefix, model: 'coder', responses: true, script });
  await ask(open({ url: `${server.url}${prefix}/chat/completions?api-version=2024-10-21` }));
  expect(server.requests.at(-1)).toMatchObject({
    path: '/openai/v1/responses',
    body: { model: 'coder' },
  });
});
