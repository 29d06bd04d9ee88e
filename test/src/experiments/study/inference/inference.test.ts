import { describe, expect, test } from '@jest/globals';
import { changeScores, effectsOf } from '../../../../../src/experiments/study/inference/effects.js';
import {
  adjust,
  distance,
  estimate,
  pValue,
} from '../../../../../src/experiments/study/inference/estimate.js';
import {
  compareSubgroups,
  subgroupOf,
} from '../../../../../src/experiments/study/inference/subgroups.js';
import { runStudy } from './calibration.js';

const near = (value) => expect.closeTo(value, 4);

describe('an estimate', () => {
  test('has the t interval and p of a printed table', () => {
    // t(4) is 2.7764 at 97.5%, and the mean is exactly that many standard errors.
    const values = [-2, -1, 0, 1, 2].map((value) => value + 2.7764451 * Math.sqrt(0.5));
    expect(estimate(values)).toMatchObject({ n: 5, sd: near(Math.sqrt(2.5)), low: near(0) });
    expect(pValue(estimate(values))).toBeCloseTo(0.05, 6);
  });

  test('stays on its scale', () =>
    expect(estimate([0, 0, 0.9], { min: 0, max: 1 })).toMatchObject({ low: 0, high: 1 }));

  test('of equal values is no certainty, and of one value has no test', () => {
    expect(pValue(estimate([0.1 + 0.2, 0.3, 0.3]))).toBe(0.25);
    expect(pValue(estimate([0, 0.1 + 0.2 - 0.3]))).toBe(1);
    expect(pValue(estimate([4]))).toBeUndefined();
  });
});

test('corrections keep the order of the p values', () => {
  const ps = [0.04, 0.01, 0.03, 0.6];
  expect(adjust(ps, 'holm')).toEqual([0.09, 0.04, 0.09, 0.6].map(near));
  expect(adjust(ps, 'fdr')).toEqual([0.16 / 3, 0.04, 0.16 / 3, 0.6].map(near));
  expect(adjust(ps, 'none')).toEqual(ps);
});

test('the distance between distributions counts steps only where answers have an order', () => {
  expect(distance([2, 2, 0], [0, 0.5, 0.5], true)).toEqual({ totalVariation: 0.5, wasserstein: 1 });
  expect(distance([1, 0], [1, 0], false)).toEqual({ totalVariation: 0 });
});

test('many numbers make three bands, and many texts keep the commonest', () => {
  const groups = (all) => [...new Set(all.map(subgroupOf(all)))].sort(compareSubgroups);
  expect(groups([null, 100, -5, 0, 7, 8, 9, 10, 20, 30])).toEqual([
    '-5 to 7',
    '8 to 10',
    '20 to 100',
    '(missing)',
  ]);
  expect(groups([2, 10, 1, 2])).toEqual(['1', '2', '10']);
  expect(groups([...'zzZabcdefghijklm']).join('')).toBe('abcdefghijz(others)');
});

describe('effects', () => {
  /** Two agents in each arm and party. The first of each pair is 1 lower, and the second 1 higher. */
  const run = (seed, valueOf, weightOf = () => 1) => ({
    seed,
    observations: ['told', 'untold'].flatMap((arm, a) =>
      ['Red', 'Green'].flatMap((party, p) =>
        [-1, 1].map((noise, n) => ({
          ...{ agent: a * 4 + p * 2 + n, value: valueOf(arm, party) + noise },
          ...{ weight: weightOf(party), attributes: { arm, party } },
        })),
      ),
    ),
  });
  const treated = (seed) => (arm, party) => seed + (arm === 'told' ? (party === 'Red' ? 6 : 2) : 0);
  const own = [1, 2, 3].map((seed) => run(seed, treated(seed)));
  const baseline = [3, 2, 1].map((seed) => run(seed, () => seed - 1));
  const summary = (effects) =>
    effects.map((one) => [one.kind, one.subgroup?.value, one.estimate.mean]);

  test('part the direct effect from the spillover, by seed and by subgroup', () => {
    const effects = effectsOf(own, baseline, { control: 'untold', subgroups: ['Party'] });
    expect(summary(effects)).toEqual([
      ...[
        ['total', undefined, 3],
        ['total', 'Green', 2],
        ['total', 'Red', 4],
      ],
      ...[
        ['direct', undefined, 4],
        ['direct', 'Green', 2],
        ['direct', 'Red', 6],
      ],
      ...[
        ['spillover', undefined, 1],
        ['spillover', 'Green', 1],
        ['spillover', 'Red', 1],
      ],
    ]);
    expect(effects[5]).toMatchObject({
      ...{ arm: 'told', values: [6, 6, 6], agents: 2, standardised: near(6 / Math.SQRT2) },
      versusOthers: { estimate: { mean: 4 } },
    });
  });

  test('are weighted, and pass over a seed that one side lacks', () => {
    const weighted = [1, 2].map((seed) =>
      run(seed, treated(seed), (party) => (party === 'Red' ? 3 : 1)),
    );
    expect(summary(effectsOf(weighted, undefined, { control: 'untold' }))).toEqual([
      ['direct', undefined, 5],
    ]);
    expect(effectsOf(own, baseline.slice(1), {})).toMatchObject([
      { seeds: [1, 2], values: [3, 3] },
    ]);
  });

  test('of change are for the agents who answered twice', () => {
    const at = (agent, value) => ({ agent, value, attributes: {} });
    expect(changeScores([at(0, 2), at(2, 5)], [at(1, 9), at(2, 4)])).toEqual([at(2, -1)]);
  });
});

test('a study of rule-based agents finds a planted effect and its spillover', async () => {
  const effects = await runStudy(Array.from({ length: 24 }, (_, seed) => seed + 1));
  expect(effects).toHaveLength(6);
  for (const { name, truth, mean, sd, n, low } of effects) {
    expect(Math.abs(mean - truth)).toBeLessThan((3 * sd) / Math.sqrt(n));
    if (name.startsWith('planted')) expect(low).toBeGreaterThan(0);
  }
});
