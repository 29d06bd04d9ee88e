// Agents who never meet and call no model. Each turn only computes.
import { defineWorld, grid, z, type WorldParameters } from 'metropolis';
import { compute } from './compute.js';

export const parameters = z.object({ iterations: z.number() });

export default ({ agents = 240, params }: WorldParameters<typeof parameters>) =>
  defineWorld({
    name: 'computing',
    space: grid(),
    radius: 1,
    speed: 0,
    steps: 200,
    members: Array.from({ length: agents }, (_, n) => ({ name: `c${n}`, at: { x: 4 * n, y: 0 } })),
    agents: {
      computer: ({ random }) => ({ state: compute(random.integer(1, 1000), params.iterations) }),
    },
  });
