import { expect, test } from '@jest/globals';
import { hashJson } from '../../domain/hash.js';
import { directionOf, lengthOf } from '../../domain/math/geometry.js';
import { stableMath } from '../../domain/math/stableMath.js';
import { createRandom } from '../../domain/random.js';

const { power, log, log10, logOfComplement } = stableMath;
const random = createRandom('math');
const SHARES = Array.from({ length: 5000 }, () => random.next());

/** Each hash is that of the built-in function's results on Node 20 for x64. */
test.each([
  [
    'power',
    (x) => power(90 * x, 7 * x - 3),
    (x) => (90 * x) ** (7 * x - 3),
    '4460134501b1e930c3f0a5ead692e073',
  ],
  [
    'a decay',
    (x) => power(0.995, 1e4 * x),
    (x) => 0.995 ** (1e4 * x),
    '493c66c83cb8a87ce014e0b1dbfad5a5',
  ],
  ['log', (x) => log(20 * x), (x) => Math.log(20 * x), '88c47d637248fd21952fbf3adc380613'],
  ['log10', (x) => log10(20 * x), (x) => Math.log10(20 * x), '24407e4326acf887e350871a6d099623'],
  ['logOfComplement', logOfComplement, (x) => Math.log1p(-x), 'dc8de6e9b295a87237abec00d4b7fe3f'],
  [
    'lengthOf',
    (x) => lengthOf([x, -0.3, 2 * x]),
    (x) => Math.hypot(x, -0.3, 2 * x),
    'f799d75aea259e27483a2ee5dfbd5d14',
  ],
  [
    'cos',
    (x) => directionOf(20 * x - 10).cos,
    (x) => Math.cos(20 * x - 10),
    'c141536e649c1bd57cdb0e89aeb4dc06',
  ],
  [
    'sin',
    (x) => directionOf(20 * x - 10).sin,
    (x) => Math.sin(20 * x - 10),
    '6644a34a64795fee4b8e66436c0de993',
  ],
])('%s gives the digits of Node 20 on any Node', (_, stable, builtIn, hash) => {
  const errors = SHARES.map((x) => Math.abs(stable(x) / builtIn(x) - 1));
  expect(Math.max(...errors)).toBeLessThan(1e-15);
  expect(hashJson(SHARES.map(stable))).toBe(hash);
});

test('the ends of each range are those of the built-in functions', () => {
  for (const x of [0, Number.MIN_VALUE, 1, Number.MAX_VALUE, Infinity, NaN]) {
    expect([log(x), log10(x)]).toEqual([Math.log(x), Math.log10(x)]);
    for (const y of [0, 1, -3, 3, Infinity, -Infinity, NaN]) expect(power(x, y)).toBe(x ** y);
  }
  expect([0, 1].map(logOfComplement)).toEqual([-0, -Infinity]);
  expect(log(-1)).toBeNaN();
  expect(() => power(-2, 0.5)).toThrow('must be 0 or more');
  expect(() => logOfComplement(2)).toThrow('from 0 to 1');
});
