import { expect, test } from '@jest/globals';
import { openStore } from '../../../src/index.js';
import { pair } from '../../src/api/worlds.js';
import { startModelServer } from '../../support/modelServer.js';
import { ask, completion, failure, open, serving, user } from './calls.js';

const parameters = {
  type: 'object',
  properties: { to: { enum: ['mill', 'quay'] } },
  required: ['to'],
};
const tools = [
  { name: 'walk', description: 'Go somewhere.', parameters },
  { name: 'rest', parameters: { type: 'object', properties: {} } },
];
const toolCall = { id: 'abc123def', name: 'walk', arguments: '{"to":"mill"}' };
const messages = [
  user('Find Ada.'),
  { role: 'assistant', content: '', toolCalls: [toolCall] },
  { role: 'tool', content: 'She has left.', toolCallId: toolCall.id },
];
const walked = { id: expect.stringMatching(/^\w{9}$/), name: 'walk', arguments: '{"to":"quay"}' };

test("tools go out and come back in OpenAI's form, with ids that follow from the seed", async () => {
  const script = (_, index) => {
    const given = index === 0 ? '{"to":"quay"}' : { to: 'quay' };
    const tool_calls = [{ id: `call_${index}`, function: { name: 'walk', arguments: given } }];
    return completion({ content: null, tool_calls }, 'tool_calls');
  };
  const { server, models } = await serving({ script });
  const { reply } = await ask(models, { messages, tools, toolChoice: { name: 'walk' } });
  expect(reply).toEqual({ text: '', finish: 'stop', toolCalls: [walked] });
  expect((await ask(models, { messages, tools })).reply).toEqual(reply);
  const sentCall = {
    id: toolCall.id,
    type: 'function',
    function: { name: 'walk', arguments: toolCall.arguments },
  };
  expect(server.calls[0].messages.slice(1)).toEqual([
    { role: 'assistant', content: '', tool_calls: [sentCall] },
    { role: 'tool', content: 'She has left.', tool_call_id: toolCall.id },
  ]);
  expect(server.calls).toMatchObject([
    { tools: [{ type: 'function', function: tools[0] }], tool_choice: 'required' },
    { tools: [{}, {}], tool_choice: 'auto' },
  ]);
});

test("tools go out and come back in Anthropic's form", async () => {
  const use = { type: 'tool_use', id: 'toolu_1', name: 'walk', input: { to: 'quay' } };
  const json = { content: [{ type: 'text', text: 'On my way.' }, use], stop_reason: 'tool_use' };
  const named = { provider: 'anthropic' };
  const { server, models } = await serving({ ...named, script: () => ({ json }) }, named);
  const { reply } = await ask(models, { messages, tools, toolChoice: 'required' });
  expect(reply).toEqual({ text: 'On my way.', finish: 'stop', toolCalls: [walked] });
  expect(server.calls[0]).toMatchObject({
    tools: [{ name: 'walk', input_schema: parameters }, { name: 'rest' }],
    tool_choice: { type: 'any' },
    messages: [
      user('Find Ada.'),
      { role: 'assistant', content: [{ ...use, id: toolCall.id, input: { to: 'mill' } }] },
      user([{ type: 'tool_result', tool_use_id: toolCall.id, content: 'She has left.' }]),
    ],
  });
});

test('a server that takes no tools pauses the run, though it answers plain calls', async () => {
  const script = (body) => (body.tools ? failure(400, 'Set --enable-auto-tool-choice') : undefined);
  const { models } = await serving({ script });
  await ask(models);
  await expect(ask(models, { tools })).rejects.toThrow(/--enable-auto-tool-choice/);
});

test.each([
  ['{"tool":"walk","arguments":{"to":"quay"}}', { text: '', toolCalls: [walked] }],
  ['{"reply":"She is gone."}', { text: 'She is gone.' }],
])('for a model with no tools they go in the prompt, and %s is read', async (text, expected) => {
  const script = (body) => (body.tools ? failure(400, 'gemma does not support tools') : text);
  const { server, models } = await serving({ script });
  expect((await ask(models, { messages, tools })).reply).toEqual({ finish: 'stop', ...expected });
  expect(server.calls[1].messages).toEqual([
    user('Find Ada.'),
    { role: 'assistant', content: '{"tool": "walk", "arguments": {"to":"mill"}}' },
    user(expect.stringMatching(/She has left.*Go somewhere/s)),
  ]);
  expect(server.calls[1].response_format.json_schema.schema.anyOf).toHaveLength(3);
});

test('an agent in TypeScript uses a tool, and the run replays without the server', async () => {
  const server = await startModelServer();
  const world = pair(async ({ model }) => {
    const request = { purpose: 'find', messages: [user('Find Ada.')], tools, maxTokens: 60 };
    const { toolCalls } = await model.complete(request);
    request.messages.push(
      { role: 'assistant', content: '', toolCalls },
      { role: 'tool', content: 'Done.', toolCallId: toolCalls[0].id },
    );
    return { state: [toolCalls, (await model.complete(request)).text] };
  });
  const store = await openStore(':memory:');
  const summary = await store.run(world, { models: { url: server.url } });
  expect(summary).toMatchObject({ status: 'finished', llmCalls: 24 });
  await server.stop();
  expect(await store.replay(summary.runId, { world })).toMatchObject({ digest: summary.digest });
});

test('the offline model calls a tool with valid arguments, and answers once it has a result', async () => {
  const models = open({});
  const callsOf = async (options) => (await ask(models, { tools, ...options })).reply.toolCalls;
  expect(await callsOf({})).toHaveLength(1);
  expect(await callsOf({ messages })).toBeUndefined();
  expect(await callsOf({ toolChoice: 'none' })).toBeUndefined();
  expect(await callsOf({ messages, toolChoice: { name: 'walk' } })).toEqual([
    { ...walked, arguments: expect.stringMatching(/^{"to":"(mill|quay)"}$/) },
  ]);
  await expect(callsOf({ toolChoice: { name: 'fly' } })).rejects.toThrow(/"fly"/);
});
