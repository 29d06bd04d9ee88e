import { expect, test } from '@jest/globals';
import { startModelServer } from '../../support/modelServer.js';
import { ask, open, serving } from './calls.js';

async function panel() {
  const [main, other] = await Promise.all(
    ['oak-8b', 'elm-3b'].map((model) => startModelServer({ model })),
  );
  const models = open({
    url: main.url,
    purposes: { critic: { url: other.url }, plan: { model: 'oak-8b-big', contextTokens: 8192 } },
  });
  await models.check();
  return models;
}

test.each([
  ['chat', 'critic', 'elm-3b'],
  ['chat', 'elm-3b', 'elm-3b'],
  ['chat', 'oak-8b-big', 'oak-8b-big'],
  ['chat', 'oak-8b', 'oak-8b'],
  ['plan', 'critic', 'elm-3b'],
  ['plan', 'metropolis', 'oak-8b-big'],
  ['chat', 'gpt-6-luna', 'oak-8b'],
])('a call for %s that names %s is answered by %s, unwarned', async (purpose, model, expected) => {
  const models = await panel();
  const { reply } = await ask(models, { purpose, model });
  expect([reply.model, models.warnings]).toEqual([expected, []]);
});

test('a name that does not choose the model is warned of once', async () => {
  const models = await panel();
  for (const model of ['critik', 'critik', 'gpt-6-luna']) await ask(models, { model });
  await ask(models, { purpose: 'plan', model: 'oak-8b' });
  expect(models.warnings).toEqual([
    expect.stringMatching(/"critik", and "oak-8b" answers.*models.purposes/),
    expect.stringMatching(/"gpt-6-luna", and "oak-8b" answers/),
    expect.stringMatching(/"oak-8b", and "oak-8b-big" answers/),
  ]);
});

test('the reply to a call that names no model is logged without a name', async () => {
  expect((await ask(open({}))).reply).not.toHaveProperty('model');
});

test("a call's own settings reach the server, and warn where they replace the run's", async () => {
  const { server, models } = await serving({}, { topP: 0.9, extraBody: { top_k: 4 } });
  const settings = { topP: 0.2, reasoning: 'low', extraBody: { frequency_penalty: 1 } };
  await ask(models, { settings, tools: [{ name: 'dig', parameters: {}, strict: true }] });
  await ask(models);
  expect(server.calls).toMatchObject([
    {
      top_p: 0.2,
      reasoning_effort: 'low',
      frequency_penalty: 1,
      top_k: 4,
      tools: [{ function: { strict: true } }],
    },
    { top_p: 0.9, top_k: 4 },
  ]);
  expect(server.calls[1]).not.toHaveProperty('frequency_penalty');
  expect(models.warnings).toEqual([expect.stringContaining('sets topP in its calls')]);
});
