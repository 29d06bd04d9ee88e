// The twin of market.py.
import { defineChannel, defineWorld, grid, samePoint, stepToward, tilesOf, z } from 'metropolis';

const PICTURE = `
  ........
  ..##.$..
  .$......`;
const [space, stalls] = [grid(PICTURE), tilesOf(PICTURE, '$')];

export const parameters = z.object({
  generous: z.boolean().default(true),
  coin: z.enum(['gold', 'tin']).default('tin'),
});

export default ({ agents = 6, random, runRandom, params: { generous, coin } }) => {
  const names = Array.from({ length: agents }, (_, number) => `Trader é${number}`);
  const writers = (key, randomFor) => randomFor(key).shuffle(names).slice(0, 2);
  const tips = defineChannel({ name: 'tip', delay: 2, writers, keep: { messages: 3 } });
  const news = defineChannel({ name: 'news', delay: 1, writers: 'owner', keep: { steps: 2 } });

  function trader(turn) {
    const { self, others, outcome, mail } = turn.view;
    const coins = turn.state.coins + (outcome ?? 0) + mail.length;
    const recent = [...turn.state.recent, { draw: turn.random.next() }].slice(-3);
    if (writers('all', turn.randomFor).includes(self.name))
      turn.send(tips.of('all'), coins, [turn.note({ topic: 'tip', text: coin, data: { coins } })]);
    const stall = turn.random.pick(stalls);
    return {
      move: stepToward(space, self.at, stall),
      face: { seen: others.length },
      claims: samePoint(self.at, stall) ? [{ at: stall, intent: 'buy' }] : undefined,
      state: { coins, recent },
    };
  }

  async function crier(turn) {
    const heard = await turn.read(tips.of('all'), { limit: 2 });
    const causes = heard.map(({ id }) => id);
    turn.send(
      news.of('Crier'),
      heard.map(({ from }) => from),
      causes,
    );
    return { restUntil: turn.step + 3 };
  }

  const traders = names.map((name) => ({
    name,
    at: { x: random.integer(0, 7), y: 2 },
    profile: runRandom.integer(0, 9),
    subscriptions: [news.of('Crier')],
  }));
  return defineWorld({
    ...{ name: 'market', space, radius: 2, speed: 1, steps: 25, channels: [tips, news] },
    members: [...traders, { name: 'Crier', kind: 'crier', institution: true }],
    places: stalls.map((at) => ({ at, thing: 4 })),
    agents: {
      trader: { start: ({ profile }) => ({ coins: profile, recent: [] }), proceed: trader },
      crier,
    },
    resolve(scene) {
      for (const { at, by } of scene.claims) {
        const stock = scene.read(at) ?? 0;
        scene.write(at, stock > 1 ? stock - 1 : undefined);
        scene.tell(by, generous && stock ? scene.random.integer(1, 5) : 0);
        scene.note({ topic: 'sale', text: by.name });
        scene.stop(by);
      }
    },
  });
};
