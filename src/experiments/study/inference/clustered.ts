import { sum } from 'd3-array';
import { intervalAround, type Interval, type MeanEstimate, type Scale } from './estimate.js';

/*
 * Estimates whose errors are independent between clusters, and may be related in any way within one.
 * A cluster is a respondent, with all their answers in all conditions and seeds, or a group of
 * respondents that was assigned to an arm whole.
 */

export interface Clustered {
  readonly value: number;
  /** What each cluster adds to the error. The squares add up to the variance. */
  readonly errors: ReadonlyMap<string, number>;
  /** How many clusters it rests on. The degrees of freedom are one fewer. */
  readonly clusters: number;
}

export interface ClusterValue {
  readonly value: number;
  /** 1 unless given. */
  readonly weight?: number;
  /** Absent where agents meet, since nothing within a run is then independent. */
  readonly cluster?: string;
}

/**
 * The mean of the samples' weighted means, if their values are in clusters. Each error is corrected for
 * its cluster's leverage (HC2), so that one unweighted sample gets Student's interval.
 */
export function clusteredMean(
  samples: readonly (readonly ClusterValue[])[],
): Clustered | undefined {
  const weighted = samples
    .map((sample) => sample.filter(({ weight }) => weight !== 0))
    .filter(({ length }) => length > 0);
  const totals = new Map<string, { share: number; total: number }>();
  for (const sample of weighted) {
    const whole = weighted.length * sum(sample, ({ weight = 1 }) => weight);
    for (const { value, weight = 1, cluster } of sample) {
      if (cluster === undefined) return undefined;
      const own = totals.get(cluster) ?? { share: 0, total: 0 };
      own.share += weight / whole;
      own.total += (value * weight) / whole;
      totals.set(cluster, own);
    }
  }
  if (totals.size === 0) return undefined;
  const value = sum(totals.values(), ({ total }) => total);
  if (totals.size === 1) return { value, errors: new Map(), clusters: 1 };
  const errors = new Map<string, number>();
  for (const [cluster, { share, total }] of totals)
    errors.set(cluster, (total - share * value) / Math.sqrt(Math.max(1 - share, Number.EPSILON)));
  // Kish's effective number: a few heavy clusters carry less evidence than their count says.
  const effective = 1 / sum(totals.values(), ({ share }) => share ** 2);
  return { value, errors, clusters: Math.max(2, Math.round(effective)) };
}

/** A cluster that is on both sides is paired with itself. The smaller side sets the degrees of freedom. */
export function clusteredDifference(a?: Clustered, b?: Clustered): Clustered | undefined {
  if (!a || !b) return undefined;
  const errors = new Map(a.errors);
  for (const [cluster, error] of b.errors) errors.set(cluster, (errors.get(cluster) ?? 0) - error);
  return { value: a.value - b.value, errors, clusters: Math.min(a.clusters, b.clusters) };
}

export function clusteredInterval({ value, errors, clusters }: Clustered, scale?: Scale): Interval {
  const freedom = clusters - 1;
  if (freedom === 0) return { mean: value, freedom };
  const se = Math.sqrt(sum(errors.values(), (error) => error ** 2));
  return { mean: value, se, freedom, ...intervalAround(value, se, freedom, scale) };
}

/** A mean across seeds, with the interval that its respondents give where they are independent. */
export function withClusteredInterval(
  acrossSeeds: MeanEstimate | undefined,
  clustered: Clustered | undefined,
  scale?: Scale,
): MeanEstimate | undefined {
  if (!acrossSeeds || !clustered) return acrossSeeds;
  const { low, high, ...rest } = acrossSeeds;
  // A measure's value need not be the mean of its agents' values: it may be their median.
  if (Math.abs(rest.mean - clustered.value) > 1e-9 * (1 + Math.abs(rest.mean))) return acrossSeeds;
  return {
    ...clusteredInterval({ ...clustered, value: rest.mean }, scale),
    ...rest,
    ...(low !== undefined && { acrossSeeds: { low, high } }),
  };
}
