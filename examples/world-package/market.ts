// The rules: a baker posts a price, and each day every shopper decides whether to buy a loaf.
import { ask, defineAgent, defineChannel, defineWorld, z, type World } from 'metropolis';

export interface Market {
  readonly name: string;
  readonly steps: number;
  readonly price: number;
  /** What each shopper can spend on food in a day. */
  readonly budgets: readonly number[];
}

export const BAKER = 'Baker';
const NEVER = 2 ** 31 - 1;

const prices = defineChannel<number>({
  name: 'prices',
  delay: 1,
  writers: 'owner',
  keep: { messages: 1 },
});

/** Rests until an intervention brings a new price. */
const baker = defineAgent({
  proceed(turn) {
    for (const { id, message } of turn.view.mail)
      if (typeof message === 'number') turn.send(prices.of(BAKER), message, [id]);
    return { restUntil: NEVER };
  },
});

const choice = z.object({ buy: z.boolean() });

const shopper = (firstPrice: number) =>
  defineAgent<{ budget: number }>({
    start: ({ profile }) => ({ budget: Number(profile) }),
    async proceed(turn) {
      const [posted] = await turn.read(prices.of(BAKER));
      const price = posted?.message ?? firstPrice;
      const content = `You have $${turn.state.budget} for today's food. A loaf costs $${price}. Do you buy one? Reply as JSON, with "buy".`;
      const { value, id } = await ask(turn, {
        purpose: 'shop',
        messages: [{ role: 'user', content }],
        schema: choice,
        maxTokens: 12,
        causes: posted && [posted.id],
        fallback: { buy: false },
      });
      // Notes on a topic become a table: `metropolis export RUN --table purchases`.
      if (value.buy)
        turn.note({ topic: 'purchase', text: 'Bought a loaf.', data: { price }, causes: [id] });
      return {};
    },
  });

export function createMarket({ name, steps, price, budgets }: Market): World {
  return defineWorld({
    name,
    steps,
    channels: [prices],
    agents: { shopper: shopper(price), baker },
    members: [
      ...budgets.map((budget, index) => ({
        name: `Shopper ${index + 1}`,
        profile: budget,
        attributes: { budget },
      })),
      { name: BAKER, kind: 'baker', institution: true },
    ],
    codebook: { purchase: { price: 'What the loaf cost, in dollars.' } },
    // The offline model buys less often when bread takes more of the budget.
    improvise({ messages }, random) {
      const [budget = 1, cost = 0] = messages[0]!.content.match(/(?<=\$)\d+(\.\d+)?/g)!.map(Number);
      return JSON.stringify({ buy: random.chance(1 - cost / budget) });
    },
  });
}
