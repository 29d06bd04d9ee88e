// The Boltzmann wealth model (Drăgulescu and Yakovenko 2000), with no language model at all. Each agent
// gives a coin to someone on its tile, and moves. From equal shares, wealth ends up exponential.
// Run it with: metropolis run wealth.ts
import { defineAgent, defineWorld, grid, type WorldParameters } from 'metropolis';

const STEPS = [-1, 0, 1].flatMap((x) => [-1, 0, 1].flatMap((y) => (x || y ? { x, y } : [])));

export default ({ agents = 1000, random }: WorldParameters) => {
  const size = Math.ceil(Math.sqrt(10 * agents));
  const isInside = (coordinate: number): boolean => coordinate >= 0 && coordinate < size;
  const anywhere = () => ({ x: random.integer(0, size - 1), y: random.integer(0, size - 1) });

  return defineWorld<null, never, { to?: number }>({
    name: 'wealth',
    space: grid(),
    radius: 0,
    speed: 1,
    steps: 200,
    measures: { inequality: { measure: 'gini', of: 'state.wealth' } },
    members: Array.from({ length: agents }, (_, id) => ({ name: `agent ${id}`, at: anywhere() })),
    agents: {
      trader: defineAgent({
        start: () => ({ wealth: 1 }),
        proceed({ view: { self, others, outcome }, state, random }) {
          const { x, y } = self.at;
          const step = random.pick(STEPS.filter((by) => isInside(x + by.x) && isInside(y + by.y)));
          const held = state.wealth + Number(outcome ?? 0);
          const to = held > 0 && others.length > 0 ? random.pick(others).id : undefined;
          const wealth = to === undefined ? held : held - 1;
          return {
            move: { x: x + step.x, y: y + step.y },
            state: wealth === state.wealth ? state : { wealth },
            // All who share a tile claim it, so that the world can tell each what it was given.
            claims: others.length > 0 ? [{ at: self.at, intent: { to } }] : [],
          };
        },
      }),
    },
    resolve(scene) {
      for (const { by } of scene.claims) {
        const coins = scene.claims.filter(({ intent }) => intent.to === by.id).length;
        if (coins > 0) scene.tell(by, coins);
      }
    },
  });
};
