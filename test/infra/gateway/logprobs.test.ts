import { expect, test } from '@jest/globals';
import { PauseError } from '../../../domain/errors.js';
import { tokenReply, wireToken } from '../../support/logprobs.js';
import { ask, failure, serving, servingAs } from './calls.js';
import { turnWith } from './turnAddress.js';

const SHARES = { A: 0.7, B: 0.2 };
const LABELLED = { labels: ['A', 'B'], logprobs: 20 };

const chatReply = (content, message = {}, usage = {}) => ({
  json: {
    choices: [
      {
        message: { content: 'A', ...message },
        logprobs: content && { content },
        finish_reason: 'length',
      },
    ],
    usage,
  },
});

async function pauseOf(models) {
  const error = await ask(models, LABELLED).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(PauseError);
  return error.message;
}

test.each([
  'vllm',
  'sglang',
  'llama.cpp',
  'ollama',
  'lmstudio',
  'openai',
  'openrouter',
  'deepseek',
])(
  '%s is asked for the first token with sampling that leaves its probabilities alone',
  async (provider) => {
    process.env.LOGPROBS_TEST_KEY = 'none';
    const script = () => chatReply([wireToken(SHARES), wireToken({ '.': 1 })]);
    const settings = {
      temperature: 0,
      topP: 0.5,
      model: 'test-model',
      keyEnv: 'LOGPROBS_TEST_KEY',
    };
    const { server, models } = await servingAs(provider, { script }, settings);
    expect((await ask(models, LABELLED)).reply).toEqual(tokenReply(SHARES));
    expect(server.calls).toMatchObject([{ logprobs: true, top_logprobs: 20, temperature: 1 }]);
    for (const field of ['top_p', 'response_format', 'labels'])
      expect(server.calls[0]).not.toHaveProperty(field);
    expect(models.warnings).toContainEqual(expect.stringMatching(/do not apply to them/));
  },
);

test('the Responses API gives them too', async () => {
  const content = [{ type: 'output_text', text: 'A', logprobs: [wireToken(SHARES)] }];
  const script = () => ({ json: { output: [{ type: 'message', content }] } });
  const { server, models } = await serving({ script, responses: true }, { api: 'responses' });
  expect((await ask(models, LABELLED)).reply).toEqual(tokenReply(SHARES));
  expect(server.calls).toMatchObject([
    { top_logprobs: 20, include: ['message.output_text.logprobs'] },
  ]);
});

test.each([
  ['ignores the field', chatReply(undefined), /ignored the request.*elicit: distribution/],
  ['lists no other tokens', chatReply([{ token: 'A', logprob: -1 }]), /ignored the request/],
  ['gives what are no probabilities', chatReply([wireToken({ A: 1, B: 1 })]), /more than 1/],
  ['reasons apart', chatReply([wireToken(SHARES)], { reasoning_content: 'Hm' }), /reasoning: none/],
  ['reasons in the text', chatReply([wireToken({ '<think>': 1 })]), /reasoning: none/],
  [
    'rejects the field in words that fit another setting',
    failure(400, 'logprobs are not supported with this temperature or reasoning'),
    /refuses to give token probabilities.*elicit: distribution/,
  ],
])('a server that %s pauses the run, and is not asked again', async (_, reply, message) => {
  const { server, models } = await serving({ script: () => reply });
  expect(await pauseOf(models)).toMatch(message);
  expect(server.calls).toHaveLength(1);
});

test.each([
  ['anthropic', {}, /provider anthropic gives no token probabilities.*distribution/],
  ['gemini', {}, /provider gemini gives no token probabilities/],
  ['vllm', { reasoning: 'low' }, /Set models.reasoning to none/],
])('%s with %j is sent nothing', async (provider, settings, message) => {
  process.env.LOGPROBS_TEST_KEY = 'none';
  const { server, models } = await servingAs(
    provider,
    {},
    { ...settings, keyEnv: 'LOGPROBS_TEST_KEY' },
  );
  expect(await pauseOf(models)).toMatch(message);
  expect(server.requests).toEqual([]);
});

test("a turn's address passes them through, in both formats", async () => {
  const { chat, respond, requests } = turnWith(() => tokenReply(SHARES));
  const token = { ...wireToken(SHARES), bytes: [65] };
  const completion = await (await chat({ logprobs: true, top_logprobs: 2 })).json();
  expect(completion.choices[0].logprobs.content).toMatchObject([token]);
  const response = await (await respond({ include: ['message.output_text.logprobs'] })).json();
  expect(response.output[0].content[0].logprobs).toMatchObject([token]);
  expect(await (await chat({ logprobs: true, stream: true })).text()).toContain('"top_logprobs"');
  await chat({ logprobs: false, top_logprobs: 0 });
  expect(requests.map(({ logprobs }) => logprobs)).toEqual([2, 0, 0, undefined]);
});
