import { expect, test } from '@jest/globals';
import { PauseError } from '../../domain/errors.js';
import { askProbabilities } from '../../domain/probabilities/ask.js';
import { createRandom } from '../../domain/random.js';
import { ask, open, sized, times, user } from '../infra/gateway/calls.js';
import { privateServices, services } from '../support/services.js';

const { llm, model } = services();

test('llama.cpp is detected, and keeps to a schema', async () => {
  const models = open({ url: llm });
  expect((await models.check()).contextTokens).toBeGreaterThanOrEqual(512);
  const properties = { place: { enum: ['mill', 'quay'] } };
  const schema = { type: 'object', properties, required: ['place'], additionalProperties: false };
  const { reply } = await ask(models, { text: 'Where are the boats? Answer in JSON.', schema });
  expect(['mill', 'quay']).toContain(JSON.parse(reply.text).place);
  expect(models.warnings).toEqual([]);
});

test('llama.cpp gives the probabilities of labels, whatever the temperature', async () => {
  const answerAt = (temperature) => {
    const models = open({ url: llm, model, temperature });
    const complete = async (request) => ({ ...(await ask(models, request)).reply, id: 'reply' });
    return askProbabilities(
      { model: { complete }, note: () => 'note', random: createRandom(1) },
      {
        purpose: 'quiz',
        messages: [user('What colour is grass?')],
        choices: ['green', 'red'],
        fallback: 'red',
      },
    );
  };
  const { fellBack, probabilities, outsideLabels } = await answerAt(0);
  expect(fellBack).toBe(false);
  expect(probabilities.green + probabilities.red).toBeCloseTo(1, 9);
  // A grammar or a temperature of 0 would have left nothing on one label, or outside both.
  expect(Math.min(probabilities.green, probabilities.red, outsideLabels)).toBeGreaterThan(0.001);
  expect((await answerAt(2)).probabilities.green).toBeCloseTo(probabilities.green, 1);
});

test('recorded calls have their recorded lengths, with little from the cache', async () => {
  const models = open({ url: llm, model });
  const answers = await Promise.all(
    times(3, (agent) => models.send(sized(200, 12, { agent })).answer),
  );
  // The server's chat template comes on top of the prompt.
  const template = 50;
  for (const { usage } of answers) {
    expect(usage.outputTokens).toBe(12);
    expect(usage.inputTokens).toBeGreaterThanOrEqual(195);
    expect(usage.inputTokens).toBeLessThan(200 + template);
    expect(usage.cachedTokens ?? 0).toBeLessThan(template);
  }
});

test('a prompt past the context pauses the run with the remedy', async () => {
  const models = open({ url: llm, model });
  const { contextTokens } = await models.check();
  const error = await models.send(sized(contextTokens + 100, 1)).answer.catch((error) => error);
  expect(error).toBeInstanceOf(PauseError);
  expect(error.message).toMatch(/larger context/);
});

test('calls that together outgrow the shared context slow down, and all are answered', async () => {
  // The time to fill a context grows with its square, so this server has a small one.
  const small = await privateServices().llm.up({ contextTokens: 1024 });
  const models = open({ url: small.llm, model });
  const { contextTokens } = await models.check();
  const large = (agent) => sized(Math.round(0.36 * contextTokens), 40, { agent });
  const answers = await Promise.all(times(3, (agent) => models.send(large(agent)).answer));
  expect(answers.map(({ usage }) => usage.outputTokens)).toEqual([40, 40, 40]);
  expect(models.warnings).toContainEqual(expect.stringMatching(/share one context.*Slowing down/));
});

test('sampling reaches llama.cpp, whose own defaults are recorded', async () => {
  const models = open({
    url: llm,
    model,
    purposes: { greedy: { temperature: 0, reasoning: 'none' } },
  });
  await models.check();
  expect(models.describe()).toMatchObject([
    { temperature: 0.8, version: model },
    { temperature: 0 },
  ]);
  const texts = new Set();
  for (const seed of [1, 2])
    texts.add((await ask(models, { purpose: 'greedy', seed, maxTokens: 4 })).reply.text);
  expect(texts.size).toBe(1);
});

test('a model whose template has no tools calls one all the same, and takes its result', async () => {
  const models = open({ url: llm, model, temperature: 0 });
  const properties = { place: { type: 'string', enum: ['mill', 'quay'] } };
  const tools = [
    {
      name: 'walk',
      description: 'Walk to a place.',
      parameters: { type: 'object', properties, required: ['place'] },
    },
  ];
  const messages = [{ role: 'user', content: 'Walk to the quay.' }];
  const { reply } = await ask(models, { messages, tools, toolChoice: 'required', maxTokens: 80 });
  const [{ id, name, arguments: text }] = reply.toolCalls;
  expect([name, Object.keys(JSON.parse(text))]).toEqual(['walk', ['place']]);
  messages.push(
    { role: 'assistant', content: reply.text, toolCalls: reply.toolCalls },
    { role: 'tool', content: 'You are there.', toolCallId: id },
  );
  const second = await ask(models, { messages, tools, toolChoice: 'none', maxTokens: 8 });
  expect(second.reply.text).not.toBe('');
});

test('a schema from Python gets its own keys alone, within a small cap', async () => {
  const models = open({ url: llm, model });
  const price = { type: 'integer', description: 'Pence, not pounds', minimum: 0, maximum: 900 };
  const schema = {
    type: 'object',
    properties: { price },
    required: ['price'],
    additionalProperties: {},
  };
  for (const seed of [1, 2, 3]) {
    const { reply } = await ask(models, {
      text: 'What do you offer?',
      schema,
      seed,
      maxTokens: 30,
    });
    expect(Object.keys(JSON.parse(reply.text))).toEqual(['price']);
  }
});
