import { expect, test } from '@jest/globals';
import { SaxesParser } from 'saxes';
import { formatNumber, scaleOf, stepTicks } from '../../../src/util/charts/scales.js';
import { lineChart } from '../../../src/util/charts/line.js';
import { barChart, intervalChart } from '../../../src/util/charts/rows.js';

const title = '<b> & "quotes" \u0000';

test.each([[[]], [[0]], [[3, 3]], [[-2, 0.001, 5e6]]])(
  'charts of %j are well-formed and finite',
  (values) => {
    const rows = values.map((value) => ({ label: title, value, values: [value], samples: values }));
    const series = [title, 'other'].map((name) => ({
      name,
      points: values.map((y, x) => ({ x, y })),
    }));
    for (const chart of [
      lineChart({ title, series }),
      barChart({ title, rows }),
      intervalChart({ title, rows }),
    ]) {
      expect(() => new SaxesParser().write(chart).close()).not.toThrow();
      expect(chart).not.toMatch(/NaN|Infinity|<b>/);
    }
  },
);

test('a large number keeps its whole digits, and one decimal', () => {
  expect([0.012345, 123.45, 1943.41042, 1234567].map(formatNumber)).toEqual([
    '0.0123',
    '123',
    '1,943.4',
    '1,234,567',
  ]);
});

test('an axis covers its data with round ticks', () => {
  const plain = scaleOf({ min: 0 }, [0.12, 0.29], 0, 300);
  expect(plain.ticks).toEqual([0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3]);
  expect(plain.at(0.1)).toBeCloseTo(100);
  const log = scaleOf({ log: true }, [1, 1000], 0, 300);
  expect(log.ticks).toEqual([1, 10, 100, 1000]);
  expect(log.at(10)).toBeCloseTo(100);
});

test('ticks of steps fall on round times, or on whole steps', () => {
  const calendar = { start: '2031-05-12T06:10:00', secondsPerStep: 10 };
  expect(stepTicks(calendar, 0, 1500, 4)).toEqual([300, 660, 1020, 1380]);
  expect(stepTicks(undefined, 0, 3, 8)).toEqual([0, 1, 2, 3]);
});
