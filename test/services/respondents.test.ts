import { expect, test } from '@jest/globals';
import { createRandom } from '../../domain/random.js';
import {
  clusteredInterval,
  clusteredMean,
} from '../../src/experiments/study/inference/clustered.js';
import { effectsOf } from '../../src/experiments/study/inference/effects.js';

const STUDIES = 1000;

/**
 * People with a lasting view and a lasting response to the treatment, both shared in part with their
 * village. On average the treatment adds 1, and 0.5 more among reds, who are half. So an analysis
 * that took a person's answers under several seeds for new people would be far too sure.
 */
function study(random, { table, drawn, seeds, isWeighted, byVillage }) {
  const noise = () => random.next() + random.next() + random.next() - 1.5;
  const villages = Array.from({ length: table / 4 }, () => (byVillage ? noise() : 0));
  const people = Array.from({ length: table }, (_, id) => {
    const village = Math.floor(id / 4);
    const red = Number(random.chance(0.5));
    return {
      cluster: `${byVillage ? village : id}`,
      red,
      view: noise() + villages[village],
      response: 1 + 0.5 * red + noise() + villages[village],
      weight: isWeighted ? 0.2 + 3 * random.next() ** 2 : undefined,
    };
  });
  const runs = Array.from({ length: seeds }, (_, seed) => {
    const sample = drawn ? Array.from({ length: drawn }, () => random.pick(people)) : people;
    const unitOf = (person, agent) => (byVillage ? person.cluster : agent);
    const units = random.shuffle([...new Set(sample.map(unitOf))]);
    const told = new Set(units.slice(0, units.length / 2));
    return [0, 1].map((dose) => ({
      seed,
      observations: sample.map((person, agent) => {
        const { cluster, weight, red, view, response } = person;
        const isTold = told.has(unitOf(person, agent));
        const value = view + (isTold ? dose * response : 0) + 0.3 * noise();
        return {
          agent,
          cluster,
          weight,
          value,
          attributes: { red, arm: isTold ? 'told' : 'untold' },
        };
      }),
    }));
  });
  const [quiet, news] = [0, 1].map((dose) => runs.map((pair) => pair[dose]));
  const effects = effectsOf(news, quiet, { control: 'untold', subgroups: ['red'] });
  const find = (kind, red) =>
    effects.find((one) => one.kind === kind && one.subgroup?.value === red);
  return {
    mean: [clusteredInterval(clusteredMean(quiet.map((run) => run.observations))), 0],
    direct: [find('direct').estimate, 1.25],
    spillover: [find('spillover').estimate, 0],
    subgroup: [find('direct', '1').estimate, 1.5],
    versusOthers: [find('direct', '1').versusOthers.estimate, 0.5],
  };
}

test.each([
  ['one seed', { table: 100, seeds: 1 }],
  ['weights', { table: 100, seeds: 1, isWeighted: true }],
  ['villages assigned whole', { table: 160, seeds: 1, byVillage: true }],
  ['the same people under three seeds', { table: 60, seeds: 3 }],
  ['samples drawn anew, with repeats', { table: 80, drawn: 60, seeds: 2 }],
])('with %s, 95%% intervals cover the truth 92-98%% of the time', (name, design) => {
  const random = createRandom('coverage', name);
  const covered = {};
  for (let at = 0; at < STUDIES; at++)
    for (const [figure, [{ low, high }, truth]] of Object.entries(study(random, design)))
      covered[figure] = (covered[figure] ?? 0) + Number(low <= truth && truth <= high);
  process.stderr.write(`Of ${STUDIES} intervals, with ${name}: ${JSON.stringify(covered)}\n`);
  expect(Object.keys(covered)).toHaveLength(5);
  const isOff = ([, count]) => count < 0.92 * STUDIES || count > 0.98 * STUDIES;
  expect(Object.entries(covered).filter(isOff)).toEqual([]);
});
