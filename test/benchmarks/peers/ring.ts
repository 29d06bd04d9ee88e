// The peers' workload as a world. `plan[step][agent]` is the length of that turn's chain of calls.
import { readFileSync } from 'node:fs';
import { defineWorld, network } from 'metropolis';

const plan = JSON.parse(readFileSync(process.env.RING_PLAN!, 'utf8')) as number[][];
const names = plan[0]!.map((_, id) => `agent${id}`);
const ties = names.flatMap((name, id) =>
  [1, 2].map((hop) => [name, names[(id + hop) % names.length]!] as const),
);

export default defineWorld<string>({
  name: 'ring',
  space: network(ties, names),
  radius: 1,
  speed: 0,
  steps: plan.length,
  members: names.map((name, x) => ({ name, at: { x, y: 0 }, face: '' })),
  agents: {
    async talker({ step, view, model }) {
      const heard = view.others.map(({ face }) => face).join(' ');
      let said = view.self.face;
      for (let call = 0; call < plan[step]![view.self.id]!; call++) {
        const content = `call ${view.self.id} ${step} ${call}. Heard: ${heard}. Said: ${said}`;
        const messages = [{ role: 'user', content } as const];
        said = (await model.complete({ purpose: 'talk', messages, maxTokens: 16 })).text;
      }
      return { face: said };
    },
  },
});
