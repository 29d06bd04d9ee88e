import { expect, test } from '@jest/globals';
import {
  clusteredInterval,
  clusteredMean,
} from '../../../../../src/experiments/study/inference/clustered.js';
import { estimate } from '../../../../../src/experiments/study/inference/estimate.js';

test("one sample gets Student's interval, and asking the same people again does not narrow it", () => {
  const values = [1, 4, 2, 8, 5];
  const sample = values.map((value, at) => ({ value, cluster: `${at}` }));
  const { low, high } = estimate(values);
  for (const samples of [[sample], [sample, sample, sample], [[...sample, ...sample]]])
    expect(clusteredInterval(clusteredMean(samples))).toMatchObject({
      low: expect.closeTo(low, 9),
      high: expect.closeTo(high, 9),
      freedom: 4,
    });
});
