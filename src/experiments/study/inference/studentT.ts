/*
 * Student's t distribution for whole degrees of freedom, where it is an exact finite sum.
 * A test compares it with scipy. A library's general incomplete beta function would add a tree of
 * dependencies, and no precision.
 */

const CONFIDENCE = 0.95;
const CRITICAL_Z = 1.959963984540054;
/** Rounding hides any smaller p. */
export const LEAST_P = 1e-15;
const criticalValues = new Map<number, number>();

/** P(|T| < t), where tan(angle) = t / √freedom. */
function centralShare(angle: number, freedom: number): number {
  const odd = freedom % 2;
  let [sum, term] = [0, Math.cos(angle) ** odd];
  const squaredCosine = Math.cos(angle) ** 2;
  for (let power = odd; power <= freedom - 2; power += 2) {
    sum += term;
    term *= (squaredCosine * (power + 1)) / (power + 2);
  }
  return odd ? (2 / Math.PI) * (angle + Math.sin(angle) * sum) : Math.sin(angle) * sum;
}

/** P(|T| > |t|). */
export const twoSidedP = (t: number, freedom: number): number =>
  Math.max(LEAST_P, 1 - centralShare(Math.atan(Math.abs(t) / Math.sqrt(freedom)), freedom));

/** The t that bounds a 95% interval, found by bisection. */
export function criticalT(freedom: number): number {
  if (freedom === Infinity) return CRITICAL_Z;
  if (!criticalValues.has(freedom)) {
    let [low, high] = [0, Math.PI / 2];
    for (let halving = 0; halving < 50; halving++) {
      const middle = (low + high) / 2;
      if (centralShare(middle, freedom) < CONFIDENCE) low = middle;
      else high = middle;
    }
    criticalValues.set(freedom, Math.sqrt(freedom) * Math.tan(low));
  }
  return criticalValues.get(freedom)!;
}
