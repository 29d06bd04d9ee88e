import {
  exponentOf,
  HALF,
  highWord,
  MIN_EXPONENT,
  ONE,
  partsOf,
  truncated,
  withHighWord,
} from './bits.js';

/*
 * Powers by the method and the constants of Sun's fdlibm, in operations that IEEE 754 fixes.
 * They give the same bits on every version of Node, which are those of `**` on Node 20 for x64.
 * Digests depend on the order of the operations, so simplify nothing.
 */

/** A number held as the sum of a part with few bits and a small rest. */
interface Split {
  readonly high: number;
  readonly low: number;
}

const LOG2_OF_ONE: Split = { high: 0, low: 0 };
const LOG2_OF_THREE_HALVES: Split = { high: 0.5849624872207642, low: 1.350039202129749e-8 };
/** 2 / (3 ln 2). */
const SCALE = 0.9617966939259756;
const SCALE_SPLIT: Split = { high: 0.9617967009544373, low: -7.028461650952758e-9 };
const LN2_SPLIT: Split = { high: 0.6931471824645996, low: -1.904654299957768e-9 };
/** The series of the logarithm. */
const L1 = 0.5999999999999946;
const L2 = 0.4285714285785502;
const L3 = 0.33333332981837743;
const L4 = 0.272728123808534;
const L5 = 0.23066074577556175;
const L6 = 0.20697501780033842;
/** The series of the exponential. */
const P1 = 0.16666666666666602;
const P2 = -0.0027777777777015593;
const P3 = 0.00006613756321437934;
const P4 = -0.0000016533902205465252;
const P5 = 4.1381367970572385e-8;

/** `base ** exponent`, for a base of 0 or more. */
export function power(base: number, exponent: number): number {
  if (base < 0) throw new RangeError(`The base of a power must be 0 or more, and not ${base}.`);
  if (exponent === 0) return 1;
  if (Number.isNaN(base) || Number.isNaN(exponent)) return NaN;
  if (base === 0) return exponent > 0 ? 0 : Infinity;
  if (base === Infinity) return exponent > 0 ? Infinity : 0;
  if (exponent === 1) return base;
  if (exponent === -1) return 1 / base;
  if (exponent === 2) return base * base;
  if (exponent === 0.5) return Math.sqrt(base);
  const log = log2Of(base);
  const estimate = exponent * (log.high + log.low);
  if (Number.isNaN(estimate)) return NaN;
  if (estimate <= -1075) return 0;
  if (estimate >= 1024) return Infinity;
  const high = truncated(exponent);
  return twoToThe({
    high: high * log.high,
    low: (exponent - high) * log.high + exponent * log.low,
  });
}

function log2Of(x: number): Split {
  const { exponent, fraction, normal } = partsOf(x);
  // The mantissa is compared with 1 below the root of 3/2, with 3/2 below the root of 3, and else with 2.
  const isNearTwo = fraction >= 0xbb67a;
  const isNearThreeHalves = fraction > 0x3988e && !isNearTwo;
  const n = exponent + Number(isNearTwo);
  const word = fraction | (isNearTwo ? HALF : ONE);
  const mantissa = withHighWord(normal, word);
  const centre = isNearThreeHalves ? 1.5 : 1;
  const logOfCentre = isNearThreeHalves ? LOG2_OF_THREE_HALVES : LOG2_OF_ONE;

  // s = (mantissa - centre) / (mantissa + centre)
  const difference = mantissa - centre;
  const inverse = 1 / (mantissa + centre);
  const s = difference * inverse;
  const sHigh = truncated(s);
  const sumWord = ((word >> 1) | 0x20000000) + (isNearThreeHalves ? 0xc0000 : 0x80000);
  const sumHigh = withHighWord(0, sumWord);
  const sumLow = mantissa - (sumHigh - centre);
  const sLow = inverse * (difference - sHigh * sumHigh - sHigh * sumLow);

  // product = s * (3 + s² + series)
  const z = s * s;
  const series = z * z * (L1 + z * (L2 + z * (L3 + z * (L4 + z * (L5 + z * L6)))));
  const rest = series + sLow * (sHigh + s);
  const square = sHigh * sHigh;
  const factorHigh = truncated(3 + square + rest);
  const factorLow = rest - (factorHigh - 3 - square);
  const product = splitSum(sHigh * factorHigh, sLow * factorHigh + factorLow * s);

  const scaledHigh = SCALE_SPLIT.high * product.high;
  const scaledLow = SCALE_SPLIT.low * product.high + product.low * SCALE + logOfCentre.low;
  const high = truncated(scaledHigh + scaledLow + logOfCentre.high + n);
  return { high, low: scaledLow - (high - n - logOfCentre.high - scaledHigh) };
}

function splitSum(large: number, small: number): Split {
  const high = truncated(large + small);
  return { high, low: small - (high - large) };
}

function twoToThe({ high, low }: Split): number {
  const size = Math.abs(truncated(high + low));
  const n = size > 0.5 ? Math.sign(high + low) * Math.floor(size + 0.5) : 0;
  const fraction = splitSum(high - n, low);
  const u = fraction.high * LN2_SPLIT.high;
  const v = fraction.low * Math.LN2 + fraction.high * LN2_SPLIT.low;
  const z = u + v;
  const w = v - (z - u);
  const t = z * z;
  const series = z - t * (P1 + t * (P2 + t * (P3 + t * (P4 + t * P5))));
  // Node 20 divides by the whole difference, where fdlibm subtracts the last term after dividing.
  const result = 1 - ((z * series) / (series - 2 - (w + z * w)) - z);
  const doubled = (times: number): number => withHighWord(result, highWord(result) + (times << 20));
  return exponentOf(result) + n < MIN_EXPONENT ? doubled(n + 54) / 2 ** 54 : doubled(n);
}
