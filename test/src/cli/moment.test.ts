import { expect, test } from '@jest/globals';
import { parseMoment } from '../../../src/cli/moment.js';
import { stepOf } from '../../../src/scenarios/stepAt.js';

const calendar = { start: '2031-05-12T07:00:00', secondsPerStep: 10 };
const resolve = async (text, started = { step: 0, calendar }) =>
  stepOf(parseMoment(text), started, '--at');

test.each([
  ['180', 180],
  ['07:30', 180],
  ['7:30 am', 180],
  ['1pm', 2160],
  ['2031-05-13 07:00', 8640],
])('"%s" is step %i', async (text, step) => {
  expect(await resolve(text)).toBe(step);
});

test('a time before the run, a world with no clock and other text are refused', async () => {
  await expect(resolve('06:00')).rejects.toThrow(/--at: .*06:00.* is before step 0/);
  await expect(resolve('07:30', { step: 0 })).rejects.toThrow('no clock');
  for (const text of ['-1', '1.5', 'noonish']) expect(() => parseMoment(text)).toThrow('or a time');
});
