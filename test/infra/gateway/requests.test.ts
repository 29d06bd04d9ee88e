import { expect, test } from '@jest/globals';
import { openStore } from '../../../src/index.js';
import { startModelServer } from '../../support/modelServer.js';
import {
  ask,
  call,
  completion,
  failure,
  open,
  serving,
  servingAs,
  times,
  YES_OR_NO,
} from './calls.js';

test.each([
  ['openai', 'low', { reasoning_effort: 'low' }],
  ['ollama', 'none', { reasoning_effort: 'none' }],
  ['vllm', 'none', { chat_template_kwargs: { enable_thinking: false } }],
  [
    'llama.cpp',
    'high',
    { chat_template_kwargs: { enable_thinking: true, reasoning_effort: 'high' } },
  ],
  ['openrouter', 'minimal', { reasoning: { effort: 'minimal' } }],
  ['deepseek', 'none', { thinking: { type: 'disabled' } }],
  ['anthropic', 'none', { thinking: { type: 'disabled' } }],
  [
    'anthropic',
    'minimal',
    { thinking: { type: 'adaptive' }, output_config: { effort: 'low', format: {} } },
  ],
])(
  '%s gets the sampling, and the effort %s in its own terms',
  async (provider, reasoning, fields) => {
    const { server, models } = await servingAs(
      provider,
      {},
      { reasoning, temperature: 0, topP: 0.9 },
    );
    await ask(models, { schema: YES_OR_NO });
    expect(server.calls).toMatchObject([{ temperature: 0, top_p: 0.9, ...fields }]);
  },
);

test("a purpose's temperature wins over a question's, and that over the run's", async () => {
  const other = await startModelServer();
  const purposes = { judge: { temperature: 0.1 }, far: { url: other.url } };
  const { server, models } = await serving({}, { temperature: 0.7, topP: 0.5, purposes });
  for (const options of [{}, { temperature: 1.2 }, { purpose: 'judge', temperature: 1.2 }])
    await ask(models, options);
  await ask(models, { purpose: 'far' });
  expect([...server.calls, ...other.calls].map((body) => [body.temperature, body.top_p])).toEqual(
    [0.7, 1.2, 0.1, 0.7].map((temperature) => [temperature, 0.5]),
  );
});

test('the record has the sampling in force, and not what the server rejects or ignores', async () => {
  const trial = (body) =>
    'top_p' in body
      ? failure(400, 'top_p is not supported')
      : completion(
          { content: '{"open":true}' },
          'stop',
          {},
          { model: 'v2', system_fingerprint: 'f' },
        );
  const { models } = await serving({ provider: 'sglang', trial }, { temperature: 0.3, topP: 0.5 });
  await models.check();
  const identity = { provider: 'sglang', model: 'test-model', version: 'v2', fingerprint: 'f' };
  expect(models.describe()).toEqual([
    { ...identity, temperature: 0.3, unsupported: ['top_p', 'seed'] },
  ]);
});

test('a model that changes its version in mid-run is reported once', async () => {
  const versions = ['may', 'june', 'may', 'june'];
  const script = (_, index) =>
    completion({ content: 'Hi' }, 'stop', {}, { model: versions[index] });
  const { models } = await serving({ script });
  for (const version of versions) expect((await ask(models)).model).toBe(version);
  expect(models.warnings).toEqual([expect.stringMatching(/now answers as june.*may/)]);
});

test('extraBody is merged at every depth', async () => {
  const extraBody = { output_config: { effort: 'low', format: { type: null } } };
  const { server, models } = await servingAs('anthropic', {}, { extraBody });
  await ask(models, { schema: YES_OR_NO });
  expect(server.calls[0].output_config).toEqual({
    effort: 'low',
    format: { schema: expect.any(Object) },
  });
});

test("an unsupported field is learnt from the words of a router's upstream", async () => {
  const raw = JSON.stringify({ error: { message: "Unknown name 'seed'" } });
  const rejection = failure(400, 'Provider returned error', { metadata: { raw } });
  const { models } = await serving({ script: (body) => ('seed' in body ? rejection : 'Fine.') });
  expect((await ask(models)).reply.text).toBe('Fine.');
});

test.each([
  ['{"answer":"yes"}', 'stop', '{"answer":"yes"}'],
  ['Perhaps {"answer":"no"}, or else', 'stop', ''],
  ['{"answer":"yes"}', 'length', ''],
])('reasoning of %s that ends with %s gives the reply "%s"', async (thought, finish, text) => {
  const script = () => completion({ content: null, reasoning_content: thought }, finish);
  const { models } = await serving({ script });
  expect((await ask(models, { schema: YES_OR_NO })).reply.text).toBe(text);
});

test('texts to embed are split to fit, in order, and the limit is remembered', async () => {
  const request = { purpose: 'embedding', texts: times(37, (index) => `text ${index}`) };
  const embed = async ({ models }) => (await models.send({ ...call(), request }).answer).reply;
  const script = ({ input }) => (input.length > 10 ? failure(400, 'Too big a batch') : undefined);
  const limited = await serving({ script }, { embeddings: {} });
  expect(await embed(limited)).toEqual(await embed(await serving({}, { embeddings: {} })));
  await embed(limited);
  const sizes = limited.server.calls.map(({ input }) => input.length);
  expect(sizes).toEqual([37, 19, 10, 10, 10, 7, 10, 10, 10, 7]);
  limited.server.script = () => failure(400, 'Bad model');
  await expect(embed(limited)).rejects.toThrow(/Bad model/);
});

test('headers come from the environment, and are never repeated', async () => {
  const secret = 'token-0123456789abcdef';
  process.env.TEAM_TOKEN = secret;
  const headers = { 'X-Team': 'TEAM_TOKEN', Authorization: 'Basic ${TEAM_TOKEN}' };
  const replies = [
    `It is ${secret}`,
    completion({ refusal: secret }),
    failure(401, `No ${secret}`),
  ];
  const { server, models } = await serving({ script: (_, index) => replies[index] }, { headers });
  const said = [await ask(models), await ask(models), await ask(models).catch(String)];
  expect(JSON.stringify(said)).not.toContain(secret);
  expect(said[2]).toContain('TEAM_TOKEN');
  for (const request of server.requests)
    expect(request.headers).toMatchObject({ 'x-team': secret, authorization: `Basic ${secret}` });
  expect(() => open({ url: server.url, headers: { a: secret } })).toThrow(/from the environment/);
  expect(() => open({ url: server.url, headers: { a: 'UNSET_VALUE' } })).toThrow(/UNSET_VALUE/);
});

test('Anthropic gets the choices in the prompt, and one schema for all of them', async () => {
  const { server, models } = await servingAs('anthropic');
  for (const places of [['mill'], ['quay', 'inn']]) {
    const options = places.map((place) => ({
      type: 'object',
      properties: { enum: { const: place } },
    }));
    const list = { type: 'array', items: { anyOf: options }, maxItems: places.length };
    await ask(models, { schema: { type: 'object', properties: { list } } });
  }
  const [first, second] = server.calls;
  expect(second.output_config).toEqual(first.output_config);
  expect(JSON.stringify(second.output_config)).toContain('"enum":{"type":"string"}');
  expect(second.messages[0].content).toMatch(/"quay".*"inn".*"maxItems":2/);
});

test('a town sends Anthropic few schemas', async () => {
  const server = await startModelServer({ provider: 'anthropic' });
  const models = { url: server.url, provider: 'anthropic' };
  const store = await openStore(':memory:');
  expect(await store.run({ agents: 10 }, { steps: 120, models })).toMatchObject({
    status: 'finished',
  });
  const distinct = (parts) => new Set(parts.map((part) => JSON.stringify(part))).size;
  const asked = server.calls.map(
    ({ messages }) => messages.at(-1).content.split('this schema: ')[1],
  );
  expect(distinct(asked)).toBeGreaterThan(20);
  expect(distinct(server.calls.map(({ output_config }) => output_config))).toBeLessThan(12);
});

test('a context that the slots share is load: the calls slow down, and all are answered', async () => {
  const running = new Set();
  let overflows = 0;
  const script = () =>
    new Promise((resolve) => {
      running.add(resolve);
      setTimeout(() => running.delete(resolve) && resolve('Fine.'), 5);
      if (running.size <= 2) return;
      overflows++;
      for (const drop of running) drop(failure(500, 'Context size has been exceeded.'));
      running.clear();
    });
  const options = { provider: 'llama.cpp', slots: 4, script };
  const { models } = await serving(options, { patienceSeconds: 0.5 });
  const answers = await Promise.all(times(60, () => ask(models)));
  expect(new Set(answers.map(({ reply }) => reply.text))).toEqual(new Set(['Fine.']));
  expect(overflows).toBeGreaterThan(0);
  expect(overflows).toBeLessThan(8);
});
