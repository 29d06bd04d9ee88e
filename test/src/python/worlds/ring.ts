// The twin of ring.py.
import { defineWorld, network, z } from 'metropolis';

export const parameters = z.object({ calling: z.number().default(0.15) });

export default ({ agents = 200, params: { calling } }) => {
  async function member({ step, view, random, model }) {
    const links = calling && random.chance(calling) ? random.integer(1, 6) : 0;
    for (let link = 0; link < links; link++) {
      const messages = [{ role: 'user', content: `${view.self.name} ${step} ${link}` }];
      await model.complete({ purpose: 'think', messages, maxTokens: 20 });
    }
    const heard = view.others.reduce((sum, { face }) => sum + face, 0);
    return { face: (heard + step + view.self.id) % 7 };
  }
  const names = Array.from({ length: agents }, (_, node) => `m${node}`);
  const ties = names.flatMap((name, node) =>
    [1, 2].map((gap) => [name, names[(node + gap) % agents]]),
  );
  return defineWorld({
    ...{ name: 'ring', space: network(ties, names), radius: 1, speed: 0, steps: 20 },
    members: names.map((name, node) => ({ name, at: { x: node, y: 0 }, face: 0 })),
    agents: { member },
  });
};
