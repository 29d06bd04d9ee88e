import { exponentOf, fractionOf, HALF, highWord, ONE, partsOf, withHighWord } from './bits.js';

/*
 * Logarithms by the method and the constants of Sun's fdlibm, in operations that IEEE 754 fixes.
 * They give the same bits on every version of Node, which are those of `Math` on Node 20 for x64.
 * Digests depend on the order of the operations, so simplify nothing.
 */

const LN2_HIGH = 0.6931471803691238;
const LN2_LOW = 1.9082149292705877e-10;
const LOG10_2_HIGH = 0.30102999566361177;
const LOG10_2_LOW = 3.694239077158931e-13;
/** The series of log((1 + s) / (1 - s)). */
const L1 = 0.6666666666666735;
const L2 = 0.3999999999940942;
const L3 = 0.2857142874366239;
const L4 = 0.22222198432149784;
const L5 = 0.1818357216161805;
const L6 = 0.15313837699209373;
const L7 = 0.14798198605116586;

/** As `Math.log`. */
export function log(x: number): number {
  if (!(x > 0)) return x === 0 ? -Infinity : NaN;
  if (x === Infinity) return x;
  const { exponent, fraction, normal } = partsOf(x);
  const isAboveRoot2 = fraction >= 0x6a09c;
  const k = exponent + Number(isAboveRoot2);
  const f = withHighWord(normal, fraction | (isAboveRoot2 ? HALF : ONE)) - 1;
  if (fraction === 0 || fraction >= 0xffffe) {
    const rest = f * f * (0.5 - (1 / 3) * f);
    return k * LN2_HIGH - (rest - k * LN2_LOW - f);
  }
  const s = f / (2 + f);
  const z = s * s;
  const w = z * z;
  const rest = z * (L1 + w * (L3 + w * (L5 + w * L7))) + w * (L2 + w * (L4 + w * L6));
  if (fraction < 0x6147a || fraction > 0x6b851)
    return k * LN2_HIGH - (s * (f - rest) - k * LN2_LOW - f);
  const halfSquare = 0.5 * f * f;
  return k * LN2_HIGH - (halfSquare - (s * (halfSquare + rest) + k * LN2_LOW) - f);
}

/** As `Math.log10`. */
export function log10(x: number): number {
  if (!(x > 0 && x < Infinity)) return log(x);
  const { exponent, fraction, normal } = partsOf(x);
  const k = exponent < 0 ? exponent + 1 : exponent;
  const mantissa = withHighWord(normal, fraction | (exponent < 0 ? HALF : ONE));
  return k * LOG10_2_LOW + Math.LOG10E * log(mantissa) + k * LOG10_2_HIGH;
}

/** The natural logarithm of `1 - chance`, which stays accurate for a very small chance. */
export function logOfComplement(chance: number): number {
  if (!(chance >= 0 && chance <= 1))
    throw new RangeError(`A chance is from 0 to 1, and not ${chance}.`);
  const x = -chance;
  if (chance === 1) return -Infinity;
  if (exponentOf(chance) < -29) return x - x * x * 0.5;
  // From the square root of a half up, 1 + x needs no scaling.
  if (highWord(chance) <= 0x3fd2bec4) return x - logRest(x, 0);

  const sum = 1 + x;
  const fraction = fractionOf(sum);
  const isAboveRoot2 = fraction >= 0x6a09e;
  const k = exponentOf(sum) + Number(isAboveRoot2);
  const f = withHighWord(sum, fraction | (isAboveRoot2 ? HALF : ONE)) - 1;
  const low = k === 0 ? 0 : k * LN2_LOW + (x - (sum - 1)) / sum;
  const isNearOne = fraction === 0 || fraction > 0xffffc;
  const rest = isNearOne ? 0.5 * f * f * (1 - (2 / 3) * f) - low : logRest(f, low);
  return k * LN2_HIGH - (rest - f);
}

/** `f - log(1 + f) - low`. */
function logRest(f: number, low: number): number {
  const halfSquare = 0.5 * f * f;
  const s = f / (2 + f);
  const z = s * s;
  const series = z * (L1 + z * (L2 + z * (L3 + z * (L4 + z * (L5 + z * (L6 + z * L7))))));
  return halfSquare - (s * (halfSquare + series) + low);
}
