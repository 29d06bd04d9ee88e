import { expect, test } from '@jest/globals';
import { askedTierFactor } from '../../../infra/gateway/prices.js';
import { planRoutes } from '../../../infra/gateway/routes.js';
import { ask, completion, servingAs, times } from './calls.js';

const usage = { prompt_tokens: 1000, completion_tokens: 1000 };
const servedAt = (service_tier) => () =>
  completion({ content: 'Hi' }, 'stop', usage, { service_tier });
const price = { input: 100, output: 400 };

test.each([
  ['openai', 'priority', {}, 1],
  ['openai', 'flex', {}, 0.25],
  ['openai', 'default', { extraBody: { service_tier: 'flex' } }, 0.5],
  ['openai', undefined, { extraBody: { service_tier: 'fast' } }, 1],
  ['gemini', 'priority', {}, 0.9],
  ['openai', 'priority', { price: { ...price, tiers: { priority: 3 } } }, 1.5],
])(
  'a call that %s serves at the tier %s, with %j, costs $%d',
  async (provider, tier, settings, cost) => {
    const { models } = await servingAs(
      provider,
      { script: servedAt(tier) },
      { price, ...settings },
    );
    expect((await ask(models)).usage.costUsd).toBeCloseTo(cost);
    expect(models.warnings).toEqual([]);
  },
);

test("Anthropic's tier is in its usage", async () => {
  const json = {
    content: [],
    usage: { input_tokens: 1000, output_tokens: 1000, service_tier: 'batch' },
  };
  const { models } = await servingAs('anthropic', { script: () => ({ json }) }, { price });
  expect(await ask(models)).toMatchObject({ sent: { tier: 'batch' }, usage: { costUsd: 0.25 } });
});

test('a tier with no known price is warned of once', async () => {
  const { models } = await servingAs('openai', { script: servedAt('express') }, { price });
  await Promise.all(times(2, () => ask(models)));
  expect(models.warnings).toEqual([expect.stringMatching(/"express".*models.price.tiers/)]);
});

test('an estimate is for the tier that each purpose asks for', () => {
  const purposes = { plan: { extraBody: { service_tier: 'flex' } }, talk: { provider: 'openai' } };
  const routes = planRoutes({
    provider: 'gemini',
    extraBody: { service_tier: 'priority' },
    purposes,
  });
  expect(routes.all.map(askedTierFactor)).toEqual([1.8, 0.5, 1]);
});

test('a budget holds at a dear tier', async () => {
  const settings = { price, budgetUsd: 2.7, extraBody: { service_tier: 'priority' } };
  const { server, models } = await servingAs('openai', { script: servedAt('priority') }, settings);
  const request = { promptTokens: 1000, maxTokens: 1000 };
  for (let count = 0; count < 2; count++) await ask(models, request);
  await expect(ask(models, request)).rejects.toThrow(/spent \$2, and the next call may take \$1/);
  expect(server.calls).toHaveLength(2);
});

test("a model under the name in Google's list has a price", async () => {
  const model = 'models/gemini-3.5-flash';
  const { models } = await servingAs('gemini', { model, script: servedAt() }, { model });
  expect((await ask(models)).usage.costUsd).toBeGreaterThan(0);
});
