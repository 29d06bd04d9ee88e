import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { startTurnServer } from '../../../infra/gateway/turnServer/server.js';
import { until, user } from './calls.js';

let server;
beforeAll(async () => (server = await startTurnServer()));
afterAll(() => server.close());

const post = (token, route, body, { headers, signal } = {}) =>
  fetch(`${server.url}/${route}`, {
    method: 'POST',
    headers: { authorization: `Bearer ${token}`, ...headers },
    body: typeof body === 'string' ? body : JSON.stringify(body),
    signal,
  });

function turnWith(answer = () => ({ text: 'Hi.' }), options = {}) {
  const requests = [];
  const model = {
    contextTokens: 2000,
    async complete(request) {
      const index = requests.push(request) - 1;
      return { id: `r${index}`, text: '', finish: 'stop', ...(await answer(index)) };
    },
    embed: async (texts) => texts.map(({ length }) => [length, 0.5]),
  };
  const { token, close } = server.open(model, options);
  const chat = (body = {}, more = {}) =>
    post(token, 'chat/completions', { model: 'any', messages: [user('Hello')], ...body }, more);
  return { token, close, requests, chat };
}

const toolCalls = [{ id: 'a1', name: 'walk', arguments: '{}' }];
const tool_calls = [{ id: 'a1', type: 'function', function: { name: 'walk', arguments: '{}' } }];

test("a request in OpenAI's format reaches the turn's model, with a cap that fits", async () => {
  const { chat, requests } = turnWith(() => ({ toolCalls }));
  const body = {
    messages: [
      { role: 'developer', content: [{ type: 'text', text: 'Be brief.' }] },
      { role: 'assistant', content: null, tool_calls },
      { role: 'tool', content: 'Done.', tool_call_id: 'a1' },
    ],
    max_tokens: 5000,
    temperature: 0,
    stop: '\n',
    response_format: { type: 'json_object' },
    tools: [{ type: 'function', function: { name: 'walk' } }],
    tool_choice: { type: 'function', function: { name: 'walk' } },
  };
  const response = await chat(body, { headers: { 'x-metropolis-purpose': 'plan' } });
  expect((await response.json()).choices).toMatchObject([
    { message: { content: null, tool_calls }, finish_reason: 'tool_calls' },
  ]);
  expect(requests).toEqual([
    {
      purpose: 'plan',
      messages: [
        { role: 'system', content: 'Be brief.' },
        { role: 'assistant', content: '', toolCalls },
        { role: 'tool', content: 'Done.', toolCallId: 'a1' },
      ],
      maxTokens: expect.closeTo(1950, -2),
      temperature: 0,
      stop: ['\n'],
      schema: { type: 'object' },
      tools: [{ name: 'walk', parameters: { type: 'object', properties: {} } }],
      toolChoice: { name: 'walk' },
    },
  ]);
});

test('a stream has each choice, its end and the usage', async () => {
  const replies = [
    { text: 'Off.', toolCalls },
    { finish: 'refused', refusal: 'No.' },
  ];
  const { chat } = turnWith((index) => replies[index]);
  const response = await chat({ n: 2, stream: true, stream_options: { include_usage: true } });
  const events = (await response.text()).trim().split('\n\n');
  expect([response.headers.get('content-type'), events.pop()]).toEqual([
    'text/event-stream',
    'data: [DONE]',
  ]);
  expect(events.map((event) => JSON.parse(event.slice('data: '.length)))).toMatchObject([
    { choices: [{ index: 0, delta: { content: 'Off.', tool_calls: [{ index: 0, id: 'a1' }] } }] },
    { choices: [{ index: 0, finish_reason: 'tool_calls' }] },
    { choices: [{ index: 1, delta: { refusal: 'No.' } }] },
    { choices: [{ index: 1, finish_reason: 'content_filter' }] },
    { choices: [], usage: { prompt_tokens: 2 } },
  ]);
});

test('embeddings come as numbers or in base64', async () => {
  const { token } = turnWith();
  const first = async (body) =>
    (await (await post(token, 'embeddings', body)).json()).data[0].embedding;
  expect(await first({ input: ['abc', 'd'] })).toEqual([3, 0.5]);
  const bytes = Buffer.from(await first({ input: 'abc', encoding_format: 'base64' }), 'base64');
  expect([bytes.readFloatLE(0), bytes.readFloatLE(4)]).toEqual([3, 0.5]);
});

test.each([
  ['chat/completions', '{"messages":', 400, /not a JSON object/],
  ['chat/completions', { messages: [user([{ type: 'image_url' }])] }, 400, /Only text/],
  ['chat/completions', { messages: [user('Hi')], logprobs: true }, 400, /not supported/],
  ['embeddings', { input: [[1, 2]] }, 400, /not tokens/],
  ['responses', {}, 404, /Use chat completions/],
])('%s with %j is refused with the reason', async (route, body, status, reason) => {
  const heard = [];
  const { token, requests } = turnWith(undefined, { onBadRequest: (text) => heard.push(text) });
  const response = await post(token, route, body);
  expect([response.status, await response.text()]).toEqual([status, expect.stringMatching(reason)]);
  expect([requests, heard]).toEqual([[], [expect.stringMatching(reason)]]);
});

test('a token serves its own turn alone, and only until that ends', async () => {
  const [a, b] = [turnWith(() => new Promise(() => {})), turnWith()];
  const waiting = a.chat();
  await until(() => a.requests.length === 1);
  a.close();
  const responses = await Promise.all([
    waiting,
    a.chat(),
    post('wrong', 'embeddings', {}),
    b.chat(),
  ]);
  expect(responses.map(({ status }) => status)).toEqual([410, 401, 401, 200]);
  expect([a.requests.length, b.requests.length]).toEqual([1, 1]);
});

test("a client's retry after its own timeout rejoins the call, and a later repeat is a new one", async () => {
  let release;
  const held = new Promise((resolve) => (release = resolve));
  const { chat, requests } = turnWith((index) => held.then(() => ({ text: `Reply ${index}` })));
  const impatient = new AbortController();
  const first = chat({}, { signal: impatient.signal }).catch(() => {});
  await until(() => requests.length === 1);
  impatient.abort();
  await first;
  // A round trip, after which the server has seen the connection close.
  await turnWith().chat();
  release();
  const textOf = async () => (await (await chat()).json()).choices[0].message.content;
  expect([await textOf(), await textOf()]).toEqual(['Reply 0', 'Reply 1']);
});

test('identical requests at once are reported, unless a seed or a branch tells them apart', async () => {
  const races = [];
  const turn = turnWith(() => new Promise(() => {}), { onRace: (message) => races.push(message) });
  const headers = { 'x-metropolis-branch': '0.1' };
  const waiting = [turn.chat(), turn.chat({ seed: 1 }), turn.chat({}, { headers })];
  await until(() => turn.requests.length === 3);
  expect([races, new Set(turn.requests.map(({ variant }) => variant)).size]).toEqual([[], 3]);
  waiting.push(turn.chat());
  await until(() => turn.requests.length === 4);
  expect(races).toEqual([expect.stringContaining('seed')]);
  turn.close();
  await Promise.all(waiting);
});
