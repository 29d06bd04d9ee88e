import { expect, test } from '@jest/globals';
import { openStore } from '../../../src/index.js';
import { pair } from '../../src/api/worlds.js';
import { startModelServer } from '../../support/modelServer.js';
import { ask, completion, failure, servingAs, TOOLS, user } from './calls.js';

const weigh = { function: { name: 'weigh', arguments: '{}' } };
const signed = (thought_signature) => ({ google: { thought_signature } });
const thinking = (signature) => ({ type: 'thinking', thinking: 'Scales.', signature });
const encrypted = (encrypted_content) => ({
  type: 'reasoning',
  id: 'rs',
  summary: [],
  encrypted_content,
});

/** For each service: a tool call that carries a secret, and where that secret has to come back. */
const SERVICES = {
  gemini: {
    calls: (secret) =>
      completion({ tool_calls: [{ ...weigh, extra_content: signed(secret) }, weigh] }),
    secretIn: ({ messages }) => messages[1].tool_calls[0].extra_content?.google.thought_signature,
  },
  deepseek: {
    calls: (secret) => completion({ reasoning_content: secret, tool_calls: [weigh] }),
    secretIn: ({ messages }) => messages[1].reasoning_content,
  },
  openrouter: {
    calls: (secret) => completion({ reasoning_details: [{ data: secret }], tool_calls: [weigh] }),
    secretIn: ({ messages }) => messages[1].reasoning_details?.[0].data,
  },
  anthropic: {
    calls: (secret) => ({
      json: { content: [thinking(secret), { type: 'tool_use', name: 'weigh' }] },
    }),
    secretIn: ({ messages }) => messages[1].content[0].signature,
    answers: { json: { content: [{ type: 'text', text: 'Heavy.' }] } },
  },
  openai: {
    settings: { api: 'responses' },
    calls: (secret) => ({
      json: { output: [encrypted(secret), { type: 'function_call', ...weigh.function }] },
    }),
    secretIn: ({ input }) => input[1].encrypted_content,
  },
};

/** It answers only a conversation that comes back with the secret of its own question. */
async function demanding(provider) {
  const { calls, secretIn, answers = 'Heavy.', settings } = SERVICES[provider];
  const script = (body) => {
    const [{ content }, ...later] = body.messages ?? body.input;
    if (later.length === 0) return calls(`secret of ${content}`);
    return secretIn(body) === `secret of ${content}` ? answers : failure(400, 'It is missing');
  };
  const server = await startModelServer({ provider, script, responses: true });
  return { server, models: { url: server.url, provider, ...settings } };
}

async function callTool({ model, view, step }) {
  const messages = [user(`${view.self.name} at ${step}`)];
  const { toolCalls } = await model.complete({
    purpose: 'weigh',
    messages,
    tools: TOOLS,
    maxTokens: 30,
  });
  // As a stock client does, it keeps no more of a call than these fields.
  const calls = toolCalls.map(({ id, name, arguments: text }) => ({ id, name, arguments: text }));
  const results = calls.map(({ id }) => ({ role: 'tool', toolCallId: id, content: '3 kg' }));
  return [...messages, { role: 'assistant', content: '', toolCalls: calls }, ...results];
}

function weighing({ acrossSteps }) {
  const answers = [];
  const world = pair(async (turn) => {
    const messages = (acrossSteps && turn.state?.messages) || (await callTool(turn));
    if (acrossSteps && turn.step === 0) return { state: { messages } };
    const reply = await turn.model.complete({
      purpose: 'weigh',
      messages,
      tools: TOOLS,
      maxTokens: 30,
    });
    answers.push(reply.text);
    return {};
  });
  return { world, answers };
}

test.each(Object.keys(SERVICES))(
  '%s gets its reasoning back a step later, after a resume and in a fork',
  async (provider) => {
    const { server, models } = await demanding(provider);
    const { world, answers } = weighing({ acrossSteps: true });
    const store = await openStore(':memory:');
    const { runId } = await store.run(world, { models, steps: 1 });
    await store.fork(runId, { at: 1, steps: 1, world });
    const { digest } = await store.resume(runId, { steps: 2, world });
    expect(answers).toEqual(Array(4).fill('Heavy.'));
    expect(JSON.stringify(server.calls)).not.toMatch(/[0-9a-f]{9}_\d/);
    await server.stop();
    expect(await store.replay(runId, { world })).toMatchObject({ digest });
  },
);

test('a turn that was paused between the call and its result goes on with the logged signature', async () => {
  const { server, models } = await demanding('gemini');
  const { script } = server;
  server.script = (body) => (body.messages.length > 1 ? failure(402, 'Pay') : script(body));
  const { world, answers } = weighing({ acrossSteps: false });
  const store = await openStore(':memory:');
  const { runId, status } = await store.run(world, { models, steps: 1 });
  server.script = script;
  expect(status).toBe('paused');
  expect(await store.resume(runId, { world })).toMatchObject({ status: 'finished', llmCalls: 2 });
  expect(answers).toEqual(['Heavy.', 'Heavy.']);
});

const historyOf = (toolCalls) => [
  user('Weigh it.'),
  { role: 'assistant', content: '', toolCalls },
  { role: 'tool', content: '3 kg', toolCallId: toolCalls[0].id },
];

test.each([
  ['gemini', 'skip_thought_signature_validator'],
  ['deepseek', ' '],
])('%s gets its placeholder for a call that another model made', async (provider, placeholder) => {
  const { server, models } = await servingAs(provider);
  const toolCalls = [{ id: 'abc', ...weigh.function }];
  const reasoning = { source: 'chat other-model', message: { reasoning_content: 'Hm' } };
  await ask(models, { messages: historyOf(toolCalls), earlierReplies: [{ toolCalls, reasoning }] });
  expect(SERVICES[provider].secretIn(server.calls[0])).toBe(placeholder);
});

test('reasoning that a server does not take back is left out, with a warning', async () => {
  const script = ({ messages }) => {
    if (messages.length === 1) return SERVICES.deepseek.calls('Hm');
    const isSent = 'reasoning_content' in messages[1];
    return isSent ? failure(400, "property 'reasoning_content' is unsupported") : 'Heavy.';
  };
  const { models } = await servingAs('openai-compatible', { script }, { reasoning: 'low' });
  const { reply } = await ask(models, { tools: TOOLS });
  expect(
    await ask(models, { messages: historyOf(reply.toolCalls), earlierReplies: [reply] }),
  ).toMatchObject({
    reply: { text: 'Heavy.' },
    sent: { reasoning: 'low' },
  });
  expect(models.warnings).toEqual([expect.stringContaining('reasoning of an earlier tool call')]);
});
