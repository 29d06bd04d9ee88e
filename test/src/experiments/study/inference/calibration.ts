import { createMemoryStore } from '../../../../../infra/store/memory.js';
import { startStudy } from '../../../../../src/experiments/study/start.js';
import { defineWorld, network } from '../../../../../src/index.js';
import { withAssignment } from '../../../../../src/scenarios/assignment.js';
import { loadWorld, prepareProgram } from '../../../../../src/scenarios/build.js';
import {
  resolveInterventions,
  targetAtStart,
} from '../../../../../src/scenarios/interventions/resolve.js';

/*
 * Rule-based agents on a ring, of whom a random half is told something. Being told adds `dose` to
 * an agent's score, and told neighbours add `spill` times their share. Both also get a shock that
 * the whole run shares, so an analysis that took agents for independent would be far too sure.
 */

const AGENTS = 12;
const STEPS = 2;
export const TREATMENTS = { placebo: { dose: 0, spill: 0 }, planted: { dose: 1, spill: 0.6 } };

/** With half told, a told agent's neighbour is told with chance 5/11, and another's with 6/11. */
export function truthOf({ dose, spill }) {
  const [ofTold, ofUntold] = [AGENTS / 2 - 1, AGENTS / 2].map((told) => told / (AGENTS - 1));
  return {
    total: (dose + spill) / 2,
    direct: dose + spill * (ofTold - ofUntold),
    spillover: spill * ofUntold,
  };
}

const noise = (random) => random.next() + random.next() + random.next() - 1.5;

const world = defineWorld({
  name: 'ring',
  space: network(Array.from({ length: AGENTS }, (_, id) => [`${id}`, `${(id + 1) % AGENTS}`])),
  radius: 1,
  speed: 0,
  steps: STEPS,
  members: Array.from({ length: AGENTS }, (_, x) => ({ name: `P${x}`, at: { x, y: 0 }, face: {} })),
  agents: {
    person({ step, view, random, randomFor }) {
      if (step === 0) return { face: view.mail[0]?.message ?? {} };
      const shock = (key) => noise(randomFor(key));
      const { dose } = view.self.face;
      const own = dose === undefined ? 0 : dose + shock('dose') + noise(random);
      const told = view.others.filter(({ face }) => face.spill !== undefined);
      const heard = told.reduce((sum, { face }) => sum + (face.spill + shock('spill')) / 2, 0);
      return { state: noise(random) + own + heard };
    },
  },
});

const score = {
  name: 'score',
  description: 'The mean score.',
  unit: 'points',
  async read(history) {
    const states = await history.states([...world.members.keys()], STEPS);
    const byAgent = new Map([...states].map(([agent, { state }]) => [agent, state]));
    return { value: [...byAgent.values()].reduce((a, b) => a + b) / AGENTS, byAgent };
  },
};

async function cellOf(condition, seeds) {
  const message = TREATMENTS[condition];
  const entries = message ? [{ do: 'tell', where: { arm: 'told' }, message }] : [];
  const bySeed = new Map();
  for (const seed of seeds) {
    const prepared = await withAssignment(
      prepareProgram(world),
      { arms: ['told', 'untold'] },
      seed,
    );
    const target = targetAtStart(prepared, await loadWorld(prepared));
    const interventions = resolveInterventions(entries, target, '');
    bySeed.set(seed, { ...prepared, interventions });
  }
  const changes = entries.map(() => 'Half are told.');
  return { condition, prepared: bySeed.get(seeds[0]), bySeed, steps: STEPS, changes };
}

/** A whole study, through the engine. It gives each effect with its true value. */
export async function runStudy(seeds) {
  const conditions = ['quiet', ...Object.keys(TREATMENTS)];
  const cells = await Promise.all(conditions.map((condition) => cellOf(condition, seeds)));
  const study = { name: 'ring', seeds, cells, measures: [score], control: 'untold' };
  const { effects } = await (await startStudy(createMemoryStore(), study)).done;
  return effects
    .filter(({ cell }) => cell > 0)
    .map(({ cell, kind, estimate }) => ({
      name: `${conditions[cell]} ${kind}`,
      truth: truthOf(TREATMENTS[conditions[cell]])[kind],
      ...estimate,
    }));
}
