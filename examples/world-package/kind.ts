// All that Metropolis knows of this kind of world. A scenario names it with `world: bread-market`.
import { createRandom, defineMeasure, defineVerb, defineWorldKind, z } from 'metropolis';
import { BAKER, createMarket, type Market } from './market.js';

const price = z.number().positive().meta({ title: 'Price in dollars' });

const setPrice = defineVerb({
  label: 'Set the price',
  fields: z.object({ price }),
  sentence: ({ price }) => `Set the price of a loaf to $${price}`,
  effects: ({ price }) => [{ kind: 'tell', to: [BAKER], message: price }],
});

const spending = defineMeasure({
  description: 'What a shopper spent on bread during the run.',
  unit: 'dollars',
  async read(run) {
    const byAgent = new Map(Array.from(run.people, (agent) => [agent, 0]));
    for await (const { agent, data } of run.notes('purchase'))
      byAgent.set(agent, byAgent.get(agent)! + Number(data?.price));
    return { byAgent };
  },
});

export default defineWorldKind({
  name: 'bread-market',
  noun: 'shopper',
  steps: 10,
  fields: z.object({ price: price.default(3) }),

  prepare({ name, steps, price, agents = 12 }, files): Market {
    const random = createRandom('budgets', files.seed());
    const budgets = Array.from({ length: agents }, () => random.integer(4, 12));
    return { name, steps, price, budgets };
  },
  build: ({ spec }) => createMarket(spec),

  interventions: { 'set-price': setPrice },
  measures: { spending },
  view: {
    title: 'Market',
    colourBy: 'budget',
    tables: [{ title: 'Purchases', topic: 'purchase', columns: { price: 'Price' } }],
  },
});
