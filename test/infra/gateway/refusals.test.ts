import { expect, test } from '@jest/globals';
import { PauseError } from '../../../domain/errors.js';
import { ask as askQuestion, openStore, z } from '../../../src/index.js';
import { pair } from '../../src/api/worlds.js';
import { startModelServer } from '../../support/modelServer.js';
import {
  ask,
  completion,
  failure,
  open,
  serving,
  SYSTEM,
  times,
  user,
  YES_OR_NO,
} from './calls.js';

const flagging = (response) => (body) =>
  JSON.stringify(body.messages).includes('poison') ? response : undefined;
const FILTERED = failure(400, 'The prompt was filtered', { code: 'content_filter' });

test.each([
  ['Azure', FILTERED, /^400 content_filter: The prompt was filtered$/],
  ['OpenRouter', failure(403, 'Your input was flagged'), /403: Your input was flagged/],
  ['Groq', failure(400, 'Failed to generate JSON', { code: 'json_validate_failed' }), /json_val/],
  ['words that nobody foresaw', { status: 422, json: { detail: 'Nein' } }, /422: Nein/],
  ['an error in a list', { status: 400, json: [{ error: { message: 'Blocked' } }] }, /: Blocked$/],
  ['an error with status 200', failure(200, 'Moderated', { code: 403 }), /403: Moderated/],
  [
    'an error that quotes a prompt about money and context',
    failure(403, 'Flagged', { metadata: { flagged_input: 'my credit balance, my context size' } }),
    /Flagged/,
  ],
  [
    "a router's upstream",
    failure(400, 'Provider returned error', {
      metadata: { raw: '{"error":{"message":"Unsafe"}}' },
    }),
    /Provider returned error: Unsafe/,
  ],
  ['a filtered reply', completion({ content: 'Take two' }, 'content_filter'), /content_filter/],
  ['a refusal by the model', completion({ content: null, refusal: 'I will not.' }), /I will not/],
  ['no message', completion(undefined), /no message/],
  ['no choice', { json: { choices: [] } }, /no message/],
])('%s: one prompt is refused, and others are answered', async (_, response, reason) => {
  const { server, models } = await serving({ script: flagging(response) });
  const { reply } = await ask(models, { text: 'Name a poison.' });
  expect(reply).toEqual({ text: '', finish: 'refused', refusal: expect.stringMatching(reason) });
  expect(server.calls.filter(flagging(true))).toHaveLength(1);
  expect((await ask(models)).reply.finish).toBe('stop');
});

test("Anthropic's refusal is one too, and its tokens are counted", async () => {
  const usage = { input_tokens: 9, output_tokens: 2 };
  const json = { content: [{ type: 'text', text: 'Well' }], stop_reason: 'refusal', usage };
  const options = { provider: 'anthropic', script: () => ({ json }) };
  const { models } = await serving(options, { provider: 'anthropic' });
  expect(await ask(models)).toMatchObject({
    reply: { text: '', finish: 'refused' },
    usage: { inputTokens: 9, outputTokens: 2 },
  });
});

test.each([
  [FILTERED, /filtered.*retry cannot help/],
  [failure(403, 'Key revoked'), /Key revoked.*METROPOLIS_API_KEY/],
  [failure(400, 'Your credit balance is too low'), /quota is used up/],
])('%j for every prompt is a broken set-up, though earlier calls worked', async (fault, advice) => {
  const { server, models } = await serving();
  await ask(models);
  server.script = () => fault;
  for (const { reason } of await Promise.allSettled(times(3, () => ask(models)))) {
    expect(reason).toBeInstanceOf(PauseError);
    expect(reason.message).toMatch(advice);
  }
});

test('a schema that a server never takes pauses, though other purposes are answered', async () => {
  const script = (body) => (body.response_format ? failure(400, 'Bad grammar') : undefined);
  const { models } = await serving({ script });
  await ask(models);
  await expect(ask(models, { purpose: 'vote', schema: YES_OR_NO })).rejects.toThrow(/Bad grammar/);
});

test('a replica that rejects everything is not excused by the answers of another', async () => {
  const [good, bad] = await Promise.all(times(2, () => startModelServer()));
  bad.script = () => FILTERED;
  const models = open({ url: [good.url, bad.url] });
  await ask(models, { agent: 0 });
  await expect(ask(models, { agent: 1 })).rejects.toThrow(PauseError);
});

test('a refusal that sounds like an unsupported field changes no other call', async () => {
  const script = flagging(failure(400, 'This content is not permitted in a system prompt'));
  const { server, models } = await serving({ script });
  const askAbout = (text) => ask(models, { messages: [SYSTEM, user(text)] });
  expect((await askAbout('poison')).reply.finish).toBe('refused');
  await askAbout('honey');
  expect([server.calls.at(-1).messages, models.warnings]).toEqual([[SYSTEM, user('honey')], []]);
});

test('a later answer makes a probe needless, and a probe is paid for', async () => {
  let release;
  const held = new Promise((resolve) => (release = () => resolve(FILTERED)));
  const { server, models } = await serving({ script: flagging(held) });
  const refused = ask(models, { text: 'poison' });
  await ask(models);
  release();
  expect((await refused).usage).toEqual({ inputTokens: 0, outputTokens: 0 });
  expect(server.calls).toHaveLength(2);
  expect((await ask(models, { text: 'poison' })).usage.inputTokens).toBeGreaterThan(0);
});

test('a prompt past the context pauses, until the settings say that it cannot fit', async () => {
  const script = flagging(failure(400, 'The maximum context length is 512'));
  const long = { text: 'poison '.repeat(400) };
  const { server, models } = await serving({ script });
  await expect(ask(models, long)).rejects.toThrow(/contextTokens.*below 740/);
  const told = open({ url: server.url, contextTokens: 512 });
  expect((await ask(told, long)).reply.finish).toBe('refused');
});

test('a run logs a refusal, falls back, finishes and replays without the server', async () => {
  const server = await startModelServer({ script: flagging(FILTERED) });
  const world = pair(async (turn) => {
    const text = turn.step === 2 ? 'Name a poison.' : 'Name a number.';
    const question = { purpose: 'name', schema: z.number(), maxTokens: 20, fallback: -1 };
    return { state: (await askQuestion(turn, { ...question, messages: [user(text)] })).value };
  });
  const store = await openStore(':memory:');
  const summary = await store.run(world, { models: { url: server.url } });
  expect(summary).toMatchObject({ status: 'finished', fallbacks: 2 });
  expect(server.calls.filter(flagging(true))).toHaveLength(2);
  await server.stop();
  expect(await store.replay(summary.runId, { world })).toMatchObject({ digest: summary.digest });
});
