import { criticalT, LEAST_P, twoSidedP } from './studentT.js';

/** With fewer seeds an interval rests on the runs being normal, which so few cannot show. */
export const MIN_SEEDS = 5;
/** With fewer independent respondents, or groups of them, clustered standard errors are unreliable. */
export const MIN_CLUSTERS = 20;

/** Values that differ by less than this share of their size differ only by rounding. */
const ROUNDING = 1e-12;

/** The least and the greatest value that an outcome can have. */
export interface Scale {
  readonly min: number;
  readonly max: number;
}

/** An estimate, with a 95% t interval where there are data enough. */
export interface Interval {
  readonly mean: number;
  readonly low?: number;
  readonly high?: number;
  /** The clustered standard error and its degrees of freedom, where the interval comes from them. */
  readonly se?: number;
  readonly freedom?: number;
}

/** A mean of `n` values, such as seeds. With two or more it has their standard deviation. */
export interface MeanEstimate extends Interval {
  readonly n: number;
  readonly sd?: number;
  /** The interval that the seeds alone give, where `low` and `high` come from the respondents. */
  readonly acrossSeeds?: Pick<Interval, 'low' | 'high'>;
}

/** The scale of a difference between two values on a scale. */
export const differenceScale = (scale?: Scale): Scale | undefined =>
  scale && { min: scale.min - scale.max, max: scale.max - scale.min };

/** The interval is cut at the ends of the scale. That loses no coverage, as the truth is on it. */
export function intervalAround(
  mean: number,
  se: number,
  freedom: number,
  scale?: Scale,
): { low: number; high: number } {
  const margin = criticalT(freedom) * se;
  return {
    low: Math.max(mean - margin, Math.min(mean, scale?.min ?? -Infinity)),
    high: Math.min(mean + margin, Math.max(mean, scale?.max ?? Infinity)),
  };
}

export function estimate(values: readonly number[], scale?: Scale): MeanEstimate | undefined {
  const n = values.length;
  if (n === 0) return undefined;
  const mean = values.reduce((a, b) => a + b) / n;
  if (n === 1) return { n, mean };
  const sd = Math.sqrt(values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (n - 1));
  return { n, mean, sd, ...intervalAround(mean, sd / Math.sqrt(n), n - 1, scale) };
}

/**
 * The two-sided p of a t test against a mean of zero. Values that are all the same have no t, and
 * get the p of a sign test: three equal runs are not certainty.
 */
export function pValue(given: Interval & Partial<MeanEstimate>): number | undefined {
  const { mean, n = 1, sd = 0, se = sd / Math.sqrt(n), freedom = n - 1 } = given;
  if (freedom === 0) return undefined;
  if (Math.abs(mean) < ROUNDING && se < ROUNDING) return 1;
  if (se <= ROUNDING * Math.abs(mean)) return Math.max(LEAST_P, 2 ** -freedom);
  return twoSidedP(mean / se, freedom);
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
