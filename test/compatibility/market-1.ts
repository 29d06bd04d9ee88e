// A world file as the first release ran it. Stored runs hold its hash, so it must never change.
import { ask, askAll, defineAgent, defineWorld, grid, z } from 'metropolis';

const offer = z.object({ words: z.string().max(20), side: z.enum(['won’t sell', 'sells']) });

const question = (content) => ({
  purpose: 'offer',
  messages: [{ role: 'user' as const, content }],
  schema: offer,
  maxTokens: 30,
  fallback: { words: '', side: 'sells' as const },
});

const trader = defineAgent({
  start: () => ({ said: [] }),
  async proceed(turn) {
    const { view, state, random, step } = turn;
    const move = { x: view.self.at.x + random.integer(-1, 1), y: view.self.at.y };
    if (random.chance(0.6)) return { move };
    const answers = random.chance(0.5)
      ? [await ask(turn, question(`Offer ${step}`))]
      : await askAll(turn, [question(`Buy ${step}`), question(`Sell ${step}`)]);
    const said = [...state.said, ...answers.map(({ value }) => value)].slice(-3);
    return { move, state: { said }, face: { says: said.at(-1).words } };
  },
});

/** The last three have slips that the first release did not forgive. */
const REPLIES = [
  ...Array.from({ length: 6 }, (_, price) => `{"words": "${price} coins", "side": "sells"}`),
  '{"words": "Far more words than the schema allows", "side": "sells"}',
  '{"words": "Not today", "side": "won\'t sell"}',
  '{"Words": "Perhaps", "side": "sells"}',
];

export default defineWorld({
  name: 'market',
  space: grid(),
  radius: 2,
  speed: 1,
  steps: 20,
  agents: { trader },
  members: Array.from({ length: 6 }, (_, id) => ({
    name: `Trader ${id + 1}`,
    at: { x: 6 * id, y: 0 },
  })),
  improvise: (_, random) => random.pick(REPLIES),
});
