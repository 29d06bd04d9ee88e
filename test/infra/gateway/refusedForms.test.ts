import { expect, test } from '@jest/globals';
import { PauseError } from '../../../domain/errors.js';
import { ask as askQuestion, defineWorld, openStore, z } from '../../../src/index.js';
import { startModelServer } from '../../support/modelServer.js';
import { ask, call, completion, failure, serving, times, TOOLS, until, user } from './calls.js';

const mentions = (body, word) => JSON.stringify(body).includes(word);
const DECLINED = completion({ refusal: 'Not on that subject.' });
const choosing = (...choices) => ({ type: 'object', properties: { pick: { enum: choices } } });

test('a schema that is never taken pauses, though others of its purpose are answered', async () => {
  const script = (body) => (mentions(body, 'é') ? failure(400, 'Bad grammar') : undefined);
  const { models } = await serving({ script });
  const [bad, good] = await Promise.allSettled(
    ['café', 'inn'].map((place) => ask(models, { schema: choosing(place) })),
  );
  expect(good.value.reply.finish).toBe('stop');
  expect(bad.reason).toBeInstanceOf(PauseError);
  expect(bad.reason.message).toMatch(/Bad grammar.*harmless texts too/);
});

test('with maxFallbackShare 1, a filter that objects to a choice is a refusal', async () => {
  const script = (body) => (mentions(body, 'poison') ? failure(400, 'Filtered') : undefined);
  const { models } = await serving({ script }, { maxFallbackShare: 1 });
  expect((await ask(models, { schema: choosing('poison') })).reply.finish).toBe('refused');
});

const afterTool = (result) => [
  user('Weigh it.'),
  { role: 'assistant', content: '', toolCalls: [{ id: 'a', name: 'weigh', arguments: '{}' }] },
  { role: 'tool', content: result, toolCallId: 'a' },
];

test.each([
  ['a tool history', ({ messages }) => messages.length > 1, { messages: afterTool('3 kg') }],
  ['a cap', ({ max_tokens }) => max_tokens > 100, { maxTokens: 500 }],
  ['a stop', ({ stop }) => stop, { stop: ['END'] }],
])('%s that is never taken pauses with the reason', async (_, isRejected, request) => {
  const script = (body) => (isRejected(body) ? failure(400, 'Not like that') : undefined);
  const { models } = await serving({ script });
  await ask(models, { tools: TOOLS });
  await expect(ask(models, { tools: TOOLS, ...request })).rejects.toThrow(/Not like that/);
});

test("a tool's result that is filtered is a refusal", async () => {
  const script = (body) => (mentions(body, 'poison') ? failure(400, 'Filtered') : undefined);
  const { models } = await serving({ script });
  const { reply } = await ask(models, { tools: TOOLS, messages: afterTool('Of poison, 3 kg') });
  expect(reply).toMatchObject({ finish: 'refused', refusal: '400: Filtered' });
});

test('many quick refusals wait for one slow answer, and are then refusals', async () => {
  let answer;
  const slow = new Promise((resolve) => (answer = resolve));
  const { server, models } = await serving({
    script: (body) => (mentions(body, 'Ada') ? slow : DECLINED),
  });
  const asked = Promise.all(times(50, (index) => ask(models, { text: index ? 'Ben' : 'Ada' })));
  await until(() => server.calls.length === 50);
  answer('Gladly.');
  const finishes = (await asked).map(({ reply }) => reply.finish);
  expect(finishes).toEqual(['stop', ...Array(49).fill('refused')]);
});

test('a guess that failed and is not tried again keeps no refusal waiting', async () => {
  const script = (body) => (mentions(body, 'guess') ? failure(500, 'Oops') : DECLINED);
  const { models } = await serving({ script });
  models.send(call({ text: 'A guess', tier: 2 }));
  expect((await ask(models)).reply.finish).toBe('refused');
});

const crowd = (proceed) =>
  defineWorld({
    name: 'crowd',
    steps: 1,
    members: times(12, (index) => ({ name: `Voter ${index}` })),
    agents: { voter: { proceed } },
  });

test('a purpose that is refused for everyone pauses a run, and a resume asks again', async () => {
  const server = await startModelServer({
    script: (body) => (mentions(body, 'Vote') ? DECLINED : undefined),
  });
  const world = crowd(async (turn) => {
    for (const [purpose, text] of [
      ['greet', 'Hello.'],
      ['vote', 'Vote.'],
    ]) {
      const question = { purpose, schema: z.boolean(), maxTokens: 20, fallback: false };
      await askQuestion(turn, { ...question, messages: [user(text)] });
    }
    return {};
  });
  const store = await openStore(':memory:');
  const paused = await store.run(world, { models: { url: server.url } });
  expect(paused.reason).toMatch(/refused all \d+ "vote" calls: Not on that subject/);
  server.script = undefined;
  const resumed = await store.resume(paused.runId, { world });
  expect(resumed).toMatchObject({ status: 'finished', fallbacks: 0, llmCalls: 12 });
});

test.each([
  ['a filter', (body) => mentions(body.messages, 'faith'), DECLINED],
  ['its choices', (body) => mentions(body.response_format, 'Chapel'), failure(400, 'Bad enum')],
])(
  'a question that fails for everyone by %s pauses a survey, and stores no refusal',
  async (_, fails, response) => {
    const server = await startModelServer({
      script: (body) => (fails(body) ? response : undefined),
    });
    const store = await openStore(':memory:');
    const { runId } = await store.run(
      crowd(() => ({})),
      { models: { url: server.url } },
    );
    const questions = [
      { id: 'town', type: 'choice', text: 'Your town?', choices: ['Oak', 'Elm'] },
      { id: 'faith', type: 'choice', text: 'Your faith?', choices: ['Church', 'Chapel'] },
    ];
    expect(await store.survey(runId, { name: 'poll', questions })).toMatchObject({
      status: 'paused',
      reason: expect.stringMatching(/the question "faith": Not on that subject|Bad enum/),
      refusals: 0,
    });
    server.script = undefined;
    const { status, answers, fallbacks } = await store.survey(runId, { name: 'poll', questions });
    expect([status, answers.length, fallbacks]).toEqual(['finished', 24, 0]);
  },
);
