import { expect, test } from '@jest/globals';
import { bench } from '../../../../src/experiments/bench/bench.js';
import { prepareWorld } from '../../../../src/scenarios/prepare.js';
import { describeWithData, sharedData } from '../../../support/sharedData.js';

const map = sharedData('towns/smallville/the_ville/matrix');
const secondsOf = (results) =>
  Object.fromEntries(results.map(({ mode, seconds }) => [mode, seconds]));

/* Times on the virtual clock are results, not timings: they are the same on every machine. */
describeWithData('modelled times', () => {
  test.each([
    ['quiet', 8, { serial: 418, sync: 250, metropolis: 225, oracle: 105 }],
    ['busy', 1, { serial: 2815, sync: 1977, metropolis: 1297, oracle: 974 }],
  ])(
    '%s on %i replicas is within 10%% of an independent implementation',
    async (trace, gpus, reference) => {
      const results = await bench(await prepareWorld({ trace: sharedData('traces', trace) }), {
        modes: Object.keys(reference),
        models: { gpus },
      });
      for (const { mode, seconds } of results)
        expect(Math.abs(seconds / reference[mode] - 1)).toBeLessThan(0.1);
      expect(new Set(results.map(({ digest }) => digest)).size).toBe(1);
    },
  );

  test('walls and guesses close the gap to the oracle in twenty busy minutes', async () => {
    const modes = ['metropolis', 'lookahead', 'runahead', 'oracle', 'critical', 'no-dependency'];
    const results = await bench(await prepareWorld({ trace: sharedData('traces/busy'), map }), {
      modes,
      steps: 120,
      models: { gpus: 8 },
    });
    const {
      metropolis,
      lookahead,
      runahead,
      oracle,
      critical,
      'no-dependency': unordered,
    } = secondsOf(results);
    expect(metropolis / lookahead).toBeGreaterThan(1.2);
    expect(oracle / runahead).toBeGreaterThan(0.9);
    expect(Math.max(critical, unordered)).toBeLessThan(oracle);
    expect(new Set(results.map(({ digest }) => digest)).size).toBe(1);

    const [, exact, guessing] = results;
    const tokensOf = ({ inputTokens, outputTokens }) => inputTokens + outputTokens;
    expect(exact.wastedTokens).toBe(0);
    expect(guessing.wastedTokens).toBe(tokensOf(guessing) - tokensOf(exact));
    expect(guessing.wastedTokens).toBeGreaterThan(0);
    expect(guessing.wastedTokens / tokensOf(guessing)).toBeLessThan(0.2);
  });
});
