import { sum } from 'd3-array';
import { clusteredMean, type Clustered } from './clustered.js';
import type { Observation } from './effects.js';
import { leastSquares } from './regression.js';

export type Level = string | number;
/** The levels of each factor. The first is the one that the others are compared with. */
export type Factors = Readonly<Record<string, readonly Level[]>>;

/** One vignette, or one profile of a conjoint task, with what the respondent made of it. */
export interface ProfileObservation extends Observation {
  readonly levels: Readonly<Record<string, Level>>;
}

export interface ProfileSample {
  readonly seed: number;
  readonly observations: readonly ProfileObservation[];
}

export interface LevelFit {
  readonly factor: string;
  readonly level: Level;
  readonly isReference: boolean;
  /** How many profiles had it. */
  readonly n: number;
  readonly marginalMean?: Clustered;
  /** The average marginal component effect. */
  readonly effect?: Clustered;
  /** Why it has no effect, or as the reference no mean. */
  readonly missing?: string;
}

/**
 * A fit for each level of each factor, in the order written. Independent respondents are pooled over
 * the seeds. Where agents meet, each run is fitted by itself and is one observation.
 */
export function fitFactors(factors: Factors, samples: readonly ProfileSample[]): LevelFit[] {
  const all = samples.flatMap(({ observations }) => observations);
  if (all.every(({ cluster }) => cluster !== undefined)) return fitSample(factors, all);
  const bySeed = samples.map(({ observations }) => fitSample(factors, observations));
  return bySeed[0]!.map((first, index) => {
    const own = bySeed.map((fits) => fits[index]!);
    const acrossSeeds = (key: 'marginalMean' | 'effect'): Clustered | undefined =>
      clusteredMean([
        own.flatMap(({ [key]: one }, at) =>
          one ? { value: one.value, cluster: String(samples[at]!.seed) } : [],
        ),
      ]);
    const reasons = own.map(({ missing }) => missing);
    return {
      ...first,
      n: sum(own, ({ n }) => n),
      marginalMean: acrossSeeds('marginalMean'),
      effect: acrossSeeds('effect'),
      missing: reasons.includes(undefined)
        ? undefined
        : (own.find(({ n }) => n > 0) ?? first).missing,
    };
  });
}

/** The effects come from one regression on all factors, and each factor's means from one on it alone. */
function fitSample(factors: Factors, given: readonly ProfileObservation[]): LevelFit[] {
  const observations = given.filter(({ weight }) => weight !== 0);
  // Column 0 is the constant, and each level but a factor's first has one of its own.
  let width = 1;
  const terms = Object.entries(factors).map(([factor, levels]) => {
    const offset = width - 1;
    width += levels.length - 1;
    const drawn = observations.map((one) => levels.indexOf(one.levels[factor]!));
    return { factor, levels, offset, drawn };
  });
  const effects = regress(observations, width, (row) => [
    0,
    ...terms.flatMap(({ offset, drawn }) => (drawn[row] === 0 ? [] : offset + drawn[row]!)),
  ]);
  return terms.flatMap(({ factor, levels, offset, drawn }) => {
    const means = regress(observations, levels.length, (row) => [drawn[row]!]);
    return levels.map((level, at): LevelFit => {
      const n = drawn.filter((one) => one === at).length;
      const fit = { factor, level, isReference: at === 0, n, marginalMean: means[at] };
      if (n === 0) return { ...fit, missing: 'no answer has this level' };
      if (at === 0) return fit;
      const [reference] = means;
      if (!reference) return { ...fit, missing: "no answer has the factor's first level" };
      const effect = effects[offset + at];
      if (!effect) return { ...fit, missing: 'too few answers to tell it from other factors' };
      const clusters = Math.min(effect.clusters, reference.clusters);
      return { ...fit, effect: { ...effect, clusters } };
    });
  });
}

function regress(
  observations: readonly ProfileObservation[],
  width: number,
  onesOf: (row: number) => number[],
): (Clustered | undefined)[] {
  if (observations.length === 0) return [];
  const rows = observations.map(({ value, weight, cluster }, row) => ({
    value,
    weight,
    cluster,
    ones: onesOf(row),
  }));
  return leastSquares(rows, width);
}
