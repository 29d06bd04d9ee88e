import { expect, test } from '@jest/globals';
import { InputError } from '../../../domain/errors.js';
import { createRandom } from '../../../domain/random.js';
import { formatModelInfo } from '../../../infra/gateway/modelInfo.js';
import { priceOf } from '../../../infra/gateway/prices.js';
import { planRoutes } from '../../../infra/gateway/routes.js';
import { ask, call, completion, open, serving, times, until } from './calls.js';

const price = { input: 10, output: 100, cachedInput: 1 };
const OPEN = { content: '{"open":true}' };
const billing = (usage, more) => completion(OPEN, 'stop', usage, more);
const shown = { prompt_tokens: 1000, completion_tokens: 10 };

test.each([
  [
    'reasoning in the total alone',
    { ...shown, total_tokens: 1510 },
    { outputTokens: 510, reasoningTokens: 500, costUsd: 0.061 },
  ],
  [
    'reasoning beside the completion',
    { ...shown, completion_tokens_details: { reasoning_tokens: 500 } },
    { outputTokens: 510, reasoningTokens: 500, costUsd: 0.061 },
  ],
  [
    'reasoning within the completion',
    { ...shown, total_tokens: 1010, completion_tokens_details: { reasoning_tokens: 6 } },
    { outputTokens: 10, reasoningTokens: 6, costUsd: 0.011 },
  ],
  [
    'cache reads and writes',
    { ...shown, prompt_tokens_details: { cached_tokens: 100, cache_write_tokens: 800 } },
    { cachedTokens: 100, cacheWriteTokens: 800, costUsd: 0.0121 },
  ],
  ['a reported cost', { ...shown, cost: 0.5 }, { costUsd: 0.5 }],
  ['a reported cost of nothing', { ...shown, cost: 0 }, { costUsd: 0.011 }],
  [
    "a router's fee on the user's own key",
    { ...shown, cost: 0.25, is_byok: true, cost_details: { upstream_inference_cost: 5 } },
    { costUsd: 5.25 },
  ],
])('the bill is right for %s', async (_, usage, expected) => {
  const { models } = await serving({ script: () => billing(usage) }, { price });
  expect((await ask(models)).usage).toMatchObject(expected);
});

test("Anthropic's cache writes are priced by the table", async () => {
  const usage = { input_tokens: 1000, cache_creation_input_tokens: 2000, output_tokens: 100 };
  const script = () => ({ json: { content: [{ type: 'text', text: 'Yes' }], usage } });
  const named = { provider: 'anthropic', model: 'claude-sonnet-4-5' };
  const { models } = await serving({ ...named, script }, named);
  expect((await ask(models)).usage.costUsd).toBeCloseTo(0.003 + 0.0075 + 0.0015, 10);
});

test.each([
  [{ provider: 'openai', model: 'gpt-4o-mini' }, 0.15],
  [{ url: 'https://api.x.ai/v1', model: 'grok-4' }, 3],
  [{ provider: 'openai', model: 'gpt-4o-mini', price: { input: 7 } }, 7],
  [{ url: 'http://127.0.0.1:1', model: 'gpt-4o-mini', budgetUsd: 5 }, 0.15],
  [{ url: 'http://127.0.0.1:1', model: 'gpt-4o-mini' }, undefined],
  [{ provider: 'openai', model: 'home-made' }, undefined],
])('the price of input for %j is %s', (settings, input) => {
  expect(priceOf(planRoutes(settings).main)?.input).toBe(input);
});

test('a budget needs nothing else for a known model, priced as the version that answers', async () => {
  const trial = () => billing(shown, { model: 'gpt-4o-mini-2024-07-18' });
  const { models } = await serving({ model: 'gpt-4o', trial }, { budgetUsd: 5, temperature: 0 });
  await models.check();
  expect(models.describe().map(formatModelInfo)).toEqual([
    'gpt-4o-mini-2024-07-18 (vllm); temperature 0; $0.15 in and $0.6 out for a million tokens, from the genai-prices table',
  ]);
});

test('a budget in dollars needs a price for every model', async () => {
  expect(() => open({ budgetUsd: 1 })).toThrow(InputError);
  const { models } = await serving(
    {},
    { price, budgetUsd: 1, purposes: { plan: 'test-model-xl' } },
  );
  await expect(models.check()).rejects.toThrow(/"test-model-xl".*models\.purposes\.plan\.price/);
});

test.each([
  ['the same for each call', () => 3000, {}],
  ['varying a hundredfold', (random) => Math.round(80 * 100 ** random.next()), {}],
  ['not shown by the trial', () => 3000, { trialTokens: 0 }],
  ['reported as a cost alone', (random) => random.integer(500, 4000), { reports: true }],
])(
  'hidden reasoning, %s: the true spend is within one call of the budget',
  async (_, draw, how) => {
    for (const budgetUsd of [1, 20]) {
      const random = createRandom('bill', budgetUsd);
      const bills = [];
      const bill = (hidden) => {
        bills.push((5 * price.input + (5 + hidden) * price.output) / 1e6);
        const usage = { prompt_tokens: 5, completion_tokens: 5, total_tokens: 10 + hidden };
        return billing(how.reports ? { ...usage, cost: bills.at(-1) } : usage);
      };
      const { models } = await serving(
        { script: () => bill(draw(random)), trial: () => bill(how.trialTokens ?? draw(random)) },
        { budgetUsd, concurrency: 64, price: how.reports ? undefined : price },
      );
      await models.check();
      const results = await Promise.allSettled(times(400, () => ask(models)));
      expect(results.at(-1).reason.message).toMatch(/budget .* is used up/);
      const spent = bills.reduce((sum, each) => sum + each);
      expect(Math.abs(spent - budgetUsd)).toBeLessThanOrEqual(Math.max(...bills));
    }
  },
);

test('a cancelled call is charged for the reasoning that it may go on with', async () => {
  const trial = () => billing({ prompt_tokens: 5, completion_tokens: 5, total_tokens: 4010 });
  const { server, models } = await serving(
    { trial, script: () => 'hang' },
    { price, budgetUsd: 1 },
  );
  await models.check();
  const guess = models.send(call({ tier: 2 }));
  await until(() => server.open === 1);
  guess.cancel();
  await expect(ask(models)).rejects.toThrow(/budget .* is used up/);
});

test('a budget with room holds no call back', async () => {
  let release;
  const all = new Promise((resolve) => (release = resolve));
  const script = (_, index) => (index === 15 ? release() : all);
  const settings = { price: { input: 1 }, budgetUsd: 5, concurrency: 16 };
  const { server, models } = await serving({ script }, settings);
  await Promise.all(times(16, () => ask(models)));
  expect(server.mostOpen).toBe(16);
});
