/** A mean, with its 95% t interval where there are two values or more. */
export interface MeanEstimate {
  readonly n: number;
  readonly mean: number;
  readonly low?: number;
  readonly high?: number;
}

const CONFIDENCE = 0.95;
const quantiles = new Map<number, number>();

export function estimate(values: readonly number[]): MeanEstimate | undefined {
  const n = values.length;
  if (n === 0) return undefined;
  const mean = values.reduce((a, b) => a + b) / n;
  if (n === 1) return { n, mean };
  const variance = values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (n - 1);
  const margin = criticalT(n - 1) * Math.sqrt(variance / n);
  return { n, mean, low: mean - margin, high: mean + margin };
}

function criticalT(freedom: number): number {
  if (!quantiles.has(freedom)) {
    let [low, high] = [0, Math.PI / 2];
    for (let halving = 0; halving < 50; halving++) {
      const middle = (low + high) / 2;
      if (centralShare(middle, freedom) < CONFIDENCE) low = middle;
      else high = middle;
    }
    quantiles.set(freedom, Math.sqrt(freedom) * Math.tan(low));
  }
  return quantiles.get(freedom)!;
}

/** P(|T| < t), where tan(angle) = t / √freedom. For whole degrees of freedom it is a finite sum. */
function centralShare(angle: number, freedom: number): number {
  const odd = freedom % 2;
  let [sum, term] = [0, Math.cos(angle) ** odd];
  for (let power = odd; power <= freedom - 2; power += 2) {
    sum += term;
    term *= (Math.cos(angle) ** 2 * (power + 1)) / (power + 2);
  }
  return odd ? (2 / Math.PI) * (angle + Math.sin(angle) * sum) : Math.sin(angle) * sum;
}
