import { execFileSync } from 'node:child_process';
import { expect, test } from '@jest/globals';
import { createRandom } from '../../domain/random.js';
import {
  clusteredDifference,
  clusteredInterval,
  clusteredMean,
} from '../../src/experiments/study/inference/clustered.js';
import { fitFactors } from '../../src/experiments/study/inference/factors.js';
import { effectsOf } from '../../src/experiments/study/inference/effects.js';
import {
  adjust,
  distance,
  estimate,
  pValue,
} from '../../src/experiments/study/inference/estimate.js';
import { runStudy } from '../src/experiments/study/inference/calibration.js';
import { pythonWith } from '../support/venv.js';

const PACKAGES = ['scipy==1.17.1', 'statsmodels==0.15.0'];

const close = (value) => (Array.isArray(value) ? value.map(close) : expect.closeTo(value, 9));

const REFERENCE = `
import json, sys, numpy, pandas, statsmodels.formula.api as formula
from scipy import stats
from statsmodels.stats.multitest import multipletests
given = json.load(sys.stdin)
def tested(values):
    test = stats.ttest_1samp(values, 0)
    return [numpy.mean(values), numpy.std(values, ddof=1), *test.confidence_interval(), test.pvalue]
rows = pandas.DataFrame(given['rows'])
def by_seed(rows, model, term):
    return tested([formula.wls(model, run, weights=run.weight).fit().params[term] for _, run in rows.groupby('seed')])
own, red = rows[rows.own == 1], rows[(rows.own == 1) & (rows.red == 1)]
a, b = (numpy.array(shares) / sum(shares) for shares in given['shares'])
steps = range(len(a))
print(json.dumps({
    'samples': [tested(values) for values in given['samples']],
    'holm': list(multipletests(given['ps'], method='holm')[1]),
    'fdr': list(multipletests(given['ps'], method='fdr_bh')[1]),
    'wasserstein': stats.wasserstein_distance(steps, steps, a, b),
    'total': by_seed(rows, 'value ~ own', 'own'),
    'direct': by_seed(own, 'value ~ told', 'told'),
    'spillover': by_seed(rows[rows.told == 0], 'value ~ own', 'own'),
    'subgroup': by_seed(red, 'value ~ told', 'told'),
    'interaction': by_seed(own, 'value ~ told * red', 'told:red'),
    'd': numpy.mean([formula.ols('value ~ told', run).fit().params['told'] for _, run in own.groupby('seed')])
        / formula.ols('value ~ C(seed) * told', own).fit().scale ** 0.5,
}))
`;

test('intervals, tests, corrections and effects agree with scipy and statsmodels', () => {
  const random = createRandom('agreement');
  const draws = (count, shift = 0) => Array.from({ length: count }, () => random.next() + shift);
  const samples = [2, 3, 4, 5, 10, 31, 200, 1001].flatMap((n) => [draws(n, -0.5), draws(n, -0.4)]);
  const ps = [...draws(20).map((p) => p ** 4), 0.01, 0.01];
  const shares = [draws(7), draws(7)];
  const rows = [1, 2, 3, 4, 5, 6].flatMap((seed) =>
    [0, 1].flatMap((own) =>
      Array.from({ length: 23 }, (_, agent) => {
        const [told, red] = [agent % 2, Number(agent % 3 === 0)];
        const value = random.next() + own * (0.1 + told * (0.3 + 0.2 * red));
        return { seed, own, agent, told, red, value, weight: 0.2 + 3 * random.next() };
      }),
    ),
  );
  const input = JSON.stringify({ samples, ps, shares, rows });
  const reference = JSON.parse(
    execFileSync(pythonWith('statistics', PACKAGES), ['-c', REFERENCE], { input }).toString(),
  );

  const runs = (side, isWeighted) =>
    [1, 2, 3, 4, 5, 6].map((seed) => ({
      seed,
      observations: rows
        .filter((row) => row.seed === seed && row.own === side)
        .map(({ agent, value, weight, told, red }) => ({
          ...{ agent, value, weight: isWeighted ? weight : undefined },
          attributes: { arm: told ? 'told' : 'untold', red },
        })),
    }));
  const effect = (kind, subgroup, isWeighted = true) =>
    effectsOf(runs(1, isWeighted), runs(0, isWeighted), {
      control: 'untold',
      subgroups: ['red'],
    }).find((one) => one.kind === kind && one.subgroup?.value === subgroup);
  const figures = ({ estimate: { mean, sd, low, high }, p }) => [mean, sd, low, high, p];

  expect({
    samples: samples.map((values) =>
      figures({ estimate: estimate(values), p: pValue(estimate(values)) }),
    ),
    holm: adjust(ps, 'holm'),
    fdr: adjust(ps, 'fdr'),
    wasserstein: distance(shares[0], shares[1], true).wasserstein,
    total: figures(effect('total')),
    direct: figures(effect('direct')),
    spillover: figures(effect('spillover')),
    subgroup: figures(effect('direct', '1')),
    interaction: figures(effect('direct', '1').versusOthers),
    d: effect('direct', undefined, false).standardised,
  }).toEqual(
    Object.fromEntries(Object.entries(reference).map(([key, value]) => [key, close(value)])),
  );
}, 600_000);

const CLUSTERED_REFERENCE = `
import json, sys, pandas, statsmodels.formula.api as formula
rows = pandas.DataFrame(json.load(sys.stdin))
def clustered(model, rows):
    fit = formula.wls(model, rows, weights=rows.weight).fit(cov_type='cluster', cov_kwds={'groups': rows.agent}, use_t=True)
    return [[fit.params[term], fit.bse[term], *fit.conf_int().loc[term], fit.pvalues[term]] for term in fit.params.index]
people = rows.groupby('agent').first().reset_index()
arms = formula.wls('value ~ told', people, weights=people.weight).fit(cov_type='HC2')
mean = formula.wls('value ~ 1', people, weights=people.weight).fit(cov_type='HC2')
print(json.dumps({
    'effects': clustered('value ~ C(party) + C(age)', rows)[1:],
    'means': [row[:4] for row in clustered('value ~ 0 + C(party)', rows) + clustered('value ~ 0 + C(age)', rows)],
    'arms': [arms.params['told'], arms.bse['told']],
    'mean': [mean.params['Intercept'], mean.bse['Intercept']],
}))
`;

test("factor effects and respondents' standard errors agree with statsmodels", () => {
  const random = createRandom('factors');
  const factors = { party: ['A', 'B'], age: [35, 55, 75] };
  const rows = Array.from({ length: 40 }, (_, agent) => {
    const weight = 0.2 + 3 * random.next();
    const liking = random.next();
    // Everyone sees each level, so that the degrees of freedom are those of statsmodels.
    return Array.from({ length: 6 + (agent % 5) }, (_, task) => {
      const party = task < 2 ? factors.party[task] : random.pick(factors.party);
      const age = task < 3 ? factors.age[task] : random.pick(factors.age);
      const value = random.next() + (party === 'B' ? liking : 0) - age / 400;
      return { agent, weight, party, age, value, told: Number(agent % 3 === 0) };
    });
  });
  const input = JSON.stringify(rows.flat());
  const reference = JSON.parse(
    execFileSync(pythonWith('statistics', PACKAGES), ['-c', CLUSTERED_REFERENCE], {
      input,
    }).toString(),
  );

  const observed = (row) => ({ ...row, cluster: `${row.agent}`, levels: row });
  const fits = fitFactors(factors, [{ seed: 1, observations: rows.flat().map(observed) }]);
  const figures = (clustered) => {
    const { mean, se, low, high, freedom } = clusteredInterval(clustered);
    return [mean, se, low, high, pValue({ mean, se, freedom })];
  };
  const people = rows.map(([first]) => observed(first));
  const [untold, told] = [0, 1].map((arm) =>
    clusteredMean([people.filter((one) => one.told === arm)]),
  );
  expect({
    effects: fits.flatMap(({ effect }) => (effect ? [figures(effect)] : [])),
    means: fits.map(({ marginalMean }) => figures(marginalMean).slice(0, 4)),
    arms: figures(clusteredDifference(told, untold)).slice(0, 2),
    mean: figures(clusteredMean([people])).slice(0, 2),
  }).toEqual(
    Object.fromEntries(Object.entries(reference).map(([key, value]) => [key, close(value)])),
  );
}, 600_000);

test('over 200 studies of five seeds, 95% intervals cover the truth 92-98% of the time', async () => {
  const STUDIES = 200;
  const covered = {};
  for (let study = 0; study < STUDIES; study++) {
    const seeds = [1, 2, 3, 4, 5].map((seed) => 5 * study + seed);
    for (const { name, truth, low, high } of await runStudy(seeds))
      covered[name] = (covered[name] ?? 0) + Number(low <= truth && truth <= high);
  }
  process.stderr.write(
    `Intervals of ${STUDIES} that cover the truth: ${JSON.stringify(covered)}\n`,
  );
  expect(Object.keys(covered)).toHaveLength(6);
  const isOff = ([, count]) => count < 0.92 * STUDIES || count > 0.98 * STUDIES;
  expect(Object.entries(covered).filter(isOff)).toEqual([]);
}, 1_200_000);
