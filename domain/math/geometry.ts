import { assert } from '../errors.js';
import { exponentOf, highWord, withHighWord } from './bits.js';

/*
 * Lengths and angles in operations that IEEE 754 fixes, the angles by the method and the constants of
 * Sun's fdlibm. They give the same bits on every version of Node, which are those of `Math` on Node 20
 * for x64. Digests depend on the order of the operations, so simplify nothing.
 */

export const square = (x: number): number => x * x;

/** The length of a vector of finite numbers, as `Math.hypot`. */
export function lengthOf(vector: readonly number[]): number {
  const largest = vector.reduce((most, x) => Math.max(most, Math.abs(x)), 0);
  if (largest === 0) return 0;
  // Kahan's summation.
  let sum = 0;
  let error = 0;
  for (const x of vector) {
    const term = square(x / largest) - error;
    const next = sum + term;
    error = next - sum - term;
    sum = next;
  }
  return Math.sqrt(sum) * largest;
}

/** π/2 in parts of 33 bits. The next is needed once a subtraction has cancelled more than `bits`. */
const HALF_PI_PARTS = [
  { part: 1.5707963267341256, tail: 6.077100506506192e-11, bits: 16 },
  { part: 6.077100506303966e-11, tail: 2.0222662487959506e-21, bits: 49 },
  { part: 2.0222662487111665e-21, tail: 8.4784276603689e-32, bits: Infinity },
];
const MINUS_SIXTH = -0.16666666666666632;
const SINE_SERIES = [
  0.00833333333332249, -0.0001984126982985795, 0.0000027557313707070068, -2.5050760253406863e-8,
  1.58969099521155e-10,
];
const COSINE_SERIES = [
  0.0416666666666666, -0.001388888888887411, 0.00002480158728947673, -2.7557314351390663e-7,
  2.087572321298175e-9, -1.1359647557788195e-11,
];

/** The cosine and the sine of an angle in radians, of up to some thousand turns. */
export function directionOf(angle: number): { cos: number; sin: number } {
  assert(Number.isFinite(angle), 'an angle is finite');
  const size = Math.abs(angle);
  const isSmall = highWord(size) <= 0x3fe921fb;
  const quarters = isSmall ? 0 : Math.floor(size * (2 / Math.PI) + 0.5);
  const [x, error] = withoutQuarters(size, quarters);
  let cos = cosineNearZero(x, error);
  let sin = sineNearZero(x, isSmall ? undefined : error);
  for (let turn = 0; turn < quarters % 4; turn++) [cos, sin] = [-sin, cos];
  return { cos, sin: angle < 0 ? -sin : sin };
}

/** `angle - quarters * π/2`, as a number and its rounding error. */
function withoutQuarters(angle: number, quarters: number): [number, number] {
  let rest = angle;
  let correction = 0;
  for (const [round, { part, tail, bits }] of HALF_PI_PARTS.entries()) {
    const before = rest;
    rest = before - quarters * part;
    correction = quarters * tail - (round === 0 ? 0 : before - rest - quarters * part);
    if (exponentOf(angle) - exponentOf(rest - correction) <= bits) break;
  }
  const x = rest - correction;
  return [x, rest - x - correction];
}

const polynomial = (terms: readonly number[], z: number): number =>
  terms.reduceRight((sum, term) => term + z * sum);

function sineNearZero(x: number, error: number | undefined): number {
  const z = x * x;
  const cube = z * x;
  const series = polynomial(SINE_SERIES, z);
  if (error === undefined) return x + cube * (MINUS_SIXTH + z * series);
  return x - (z * (0.5 * error - cube * series) - error - cube * MINUS_SIXTH);
}

function cosineNearZero(x: number, error: number): number {
  const z = x * x;
  const rest = z * (z * polynomial(COSINE_SERIES, z)) - x * error;
  const high = highWord(Math.abs(x));
  if (high < 0x3fd33333) return 1 - (0.5 * z - rest);
  // Taking about a quarter of x from both sides first keeps the subtraction exact.
  const shift = high > 0x3fe90000 ? 0.28125 : withHighWord(0, high - 0x00200000);
  return 1 - shift - (0.5 * z - shift - rest);
}
