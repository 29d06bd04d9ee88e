import { expect, test } from '@jest/globals';
import { until, user } from './calls.js';
import { post, turnWith } from './turnAddress.js';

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
      model: 'any',
      fromClient: true,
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

const rich = {
  model: 'mistral',
  messages: [
    { role: 'user', name: 'Iris', content: 'Vote no.' },
    { role: 'assistant', name: 'Omar', content: 'Omar: I will not.', tool_calls },
    { role: 'tool', name: 'walk', content: 'Done.', tool_call_id: 'a1' },
  ],
  tools: [{ function: { name: 'walk', parameters: { type: 'object' }, strict: true } }],
  response_format: {
    type: 'json_schema',
    json_schema: { description: 'A vote', schema: { type: 'object' } },
  },
  parallel_tool_calls: false,
  top_p: 0.3,
  frequency_penalty: 0,
  presence_penalty: 0.5,
  reasoning_effort: 'high',
  user: 'someone',
};
const twoCalls = () => ({ toolCalls: [...toolCalls, { id: 'a2', name: 'walk', arguments: '{}' }] });

test('names, strict tools, sampling and the limit to one tool call all take effect', async () => {
  const { chat, requests } = turnWith(() => ({ ...twoCalls(), model: 'mistral-7b' }));
  const { model, choices } = await (await chat(rich)).json();
  expect([model, choices[0].message.tool_calls]).toEqual(['mistral-7b', tool_calls]);
  expect(requests).toEqual([
    {
      purpose: 'chat',
      model: 'mistral',
      fromClient: true,
      maxTokens: 1024,
      messages: [
        user('Iris: Vote no.'),
        { role: 'assistant', content: 'Omar: I will not.', toolCalls },
        { role: 'tool', content: 'Done.', toolCallId: 'a1' },
      ],
      tools: [{ name: 'walk', parameters: { type: 'object' }, strict: true }],
      schema: { description: 'A vote', type: 'object' },
      settings: { topP: 0.3, reasoning: 'high', otherSampling: { presence_penalty: 0.5 } },
    },
  ]);
});

test('a run of an earlier release drops those fields as it did, and warns of it', async () => {
  const warnings = [];
  const { chat, requests } = turnWith(twoCalls, {
    traits: { clientFields: undefined },
    onWarning: (message) => warnings.push(message),
  });
  await chat({ user: 'someone' });
  expect(warnings).toEqual([]);
  const { model, choices } = await (await chat({ ...rich, top_k: 5 })).json();
  expect([model, choices[0].message.tool_calls.length]).toEqual(['mistral', 2]);
  expect(requests[1]).toEqual({
    purpose: 'chat',
    maxTokens: 1024,
    messages: [user('Vote no.'), expect.anything(), expect.anything()],
    tools: [{ name: 'walk', parameters: { type: 'object' } }],
    schema: { type: 'object' },
  });
  await chat({ top_p: 0.5 });
  expect(warnings).toEqual(Array(2).fill(expect.stringContaining('start a new run')));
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

test('embeddings name the model that made them', async () => {
  const { token } = turnWith(undefined, { traits: { embedder: 'minilm' } });
  const response = await post(token, 'embeddings', { model: 'text-embedding-3-small', input: 'a' });
  expect((await response.json()).model).toBe('minilm');
});

test.each([
  ['chat/completions', '{"messages":', 400, /not a JSON object/],
  ['chat/completions', { messages: [user([{ type: 'image_url' }])] }, 400, /Only text/],
  ['chat/completions', { messages: [user('Hi')], top_logprobs: 21 }, 400, /top_logprobs.*20/],
  ['chat/completions', { messages: [user('Hi')], top_k: 5 }, 400, /top_k.*models.extraBody/],
  [
    'chat/completions',
    { messages: [user('Hi')], service_tier: 'flex' },
    400,
    /service_tier.*extraBody/,
  ],
  [
    'chat/completions',
    { messages: [user('Hi')], response_format: { type: 'regex' } },
    400,
    /response_format/,
  ],
  ['embeddings', { input: [[1, 2]] }, 400, /not tokens.*check_embedding_ctx_length=False/],
  ['embeddings', { input: 'Hi', dimensions: 8 }, 400, /dimensions.*models.embeddings.extraBody/],
  ['responses', {}, 400, /at least one message/],
  ['responses', { input: 'Hi', previous_response_id: 'resp_1' }, 400, /whole history/],
  ['responses', { input: [{ type: 'item_reference', id: 'msg_1' }] }, 400, /not by its id/],
  ['responses', { input: 'Hi', tools: [{ type: 'web_search' }] }, 400, /Only function tools/],
  ['responses', { input: [user([{ type: 'input_image' }])] }, 400, /Only text/],
  ['responses', { input: 'Hi', max_tool_calls: 2 }, 400, /max_tool_calls.*models.extraBody/],
  ['completions', {}, 404, /Use chat completions/],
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
