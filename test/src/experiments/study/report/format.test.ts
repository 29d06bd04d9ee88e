import { expect, test } from '@jest/globals';
import { formatInterval } from '../../../../../src/experiments/study/report/format.js';

test.each([
  [{ mean: 2, low: 1, high: 3 }, '1 to 3'],
  [{ mean: 2 }, ''],
  [{ mean: 2, low: 2, high: 2 + 1e-12 }, 'none (no spread)'],
])('the interval of %j reads "%s"', (estimate, words) => {
  expect(formatInterval(estimate, String)).toBe(words);
});
