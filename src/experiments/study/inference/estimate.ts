import { criticalT, twoSidedP } from './studentT.js';

/** With fewer seeds an interval rests on the runs being normal, which so few cannot show. */
export const MIN_SEEDS = 5;

/** Values that differ by less than this share of their size differ only by rounding. */
const ROUNDING = 1e-12;

/** The least and the greatest value that an outcome can have. */
export interface Scale {
  readonly min: number;
  readonly max: number;
}

/** A mean. With two values or more it has their standard deviation and a 95% t interval. */
export interface MeanEstimate {
  readonly n: number;
  readonly mean: number;
  readonly sd?: number;
  readonly low?: number;
  readonly high?: number;
}

/** The interval is cut at the ends of the scale. That loses no coverage, as the truth is on it. */
export function estimate(values: readonly number[], scale?: Scale): MeanEstimate | undefined {
  const n = values.length;
  if (n === 0) return undefined;
  const mean = values.reduce((a, b) => a + b) / n;
  if (n === 1) return { n, mean };
  const sd = Math.sqrt(values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (n - 1));
  const margin = (criticalT(n - 1) * sd) / Math.sqrt(n);
  const low = Math.max(mean - margin, Math.min(mean, scale?.min ?? -Infinity));
  const high = Math.min(mean + margin, Math.max(mean, scale?.max ?? Infinity));
  return { n, mean, sd, low, high };
}

/**
 * The two-sided p of a t test against a mean of zero. Values that are all the same have no t, and
 * get the p of a sign test: three equal runs are not certainty.
 */
export function pValue({ n, mean, sd }: MeanEstimate): number | undefined {
  if (sd === undefined) return undefined;
  if (Math.abs(mean) < ROUNDING && sd < ROUNDING) return 1;
  if (sd <= ROUNDING * Math.abs(mean)) return 2 ** (1 - n);
  return twoSidedP((mean * Math.sqrt(n)) / sd, n - 1);
}

/**
 * Corrects p values for many comparisons, in the order given. `holm` bounds the chance of any false
 * finding, and `fdr` (Benjamini and Hochberg) the expected share of false findings.
 */
export function adjust(ps: readonly number[], method: 'holm' | 'fdr' | 'none'): number[] {
  const adjusted = [...ps];
  const ranked = [...[...ps.keys()].sort((a, b) => ps[a]! - ps[b]!).entries()];
  let bound = method === 'holm' ? 0 : 1;
  if (method === 'holm')
    for (const [rank, index] of ranked) {
      bound = Math.max(bound, Math.min(1, (ps.length - rank) * ps[index]!));
      adjusted[index] = bound;
    }
  if (method === 'fdr')
    for (const [rank, index] of ranked.reverse()) {
      bound = Math.min(bound, (ps.length * ps[index]!) / (rank + 1));
      adjusted[index] = bound;
    }
  return adjusted;
}

/**
 * How far apart two distributions over the same answers are, given as shares or counts. Total
 * variation is the share that would have to answer otherwise. For ordered answers, the Wasserstein
 * distance is the mean number of steps that they would have to move.
 */
export function distance(
  a: readonly number[],
  b: readonly number[],
  ordered: boolean,
): { totalVariation: number; wasserstein?: number } {
  const [totalA, totalB] = [a, b].map((counts) => counts.reduce((sum, count) => sum + count, 0));
  let [apart, cumulative, moved] = [0, 0, 0];
  for (const [answer, count] of a.entries()) {
    const difference = count / totalA! - b[answer]! / totalB!;
    apart += Math.abs(difference);
    cumulative += difference;
    moved += Math.abs(cumulative);
  }
  return { totalVariation: apart / 2, ...(ordered && { wasserstein: moved }) };
}
