import type { Attribute } from '../../../scenarios/population/attributes.js';
import { attributeValues } from '../../../scenarios/targets.js';
import { clusteredDifference, clusteredMean, withClusteredInterval } from './clustered.js';
import type { Clustered, ClusterValue } from './clustered.js';
import { differenceScale, estimate, pValue, type MeanEstimate, type Scale } from './estimate.js';
import { compareSubgroups, subgroupOf } from './subgroups.js';

/*
 * Agents influence each other, so their values are not independent. Each contrast is therefore
 * reduced to one number for each seed, and intervals and tests come from those numbers alone.
 * Where agents never meet, observations name their clusters, and intervals and tests come from those.
 */

/** One agent's value of an outcome in one run, or one group's. */
export interface Observation extends ClusterValue {
  readonly agent: number;
  /** Of a group, which has only the attributes that all of them share. `agent` is the first. */
  readonly members?: readonly number[];
  /** With `arm`, where arms were assigned. */
  readonly attributes: Readonly<Record<string, Attribute>>;
}

export interface RunSample {
  readonly seed: number;
  readonly observations: readonly Observation[];
}

export interface EffectDesign {
  /** The scale of the observations' values. */
  readonly scale?: Scale;
  /** Attributes. */
  readonly subgroups?: readonly string[];
  /** The untreated arm, where arms were assigned. */
  readonly control?: string;
}

interface Tested {
  readonly estimate: MeanEstimate;
  readonly p?: number;
}

export interface Effect extends Tested {
  /**
   * - `total`: everyone, in this condition less the baseline condition.
   * - `direct`: an arm less the control arm, both in this condition.
   * - `spillover`: the control arm, in this condition less the baseline condition.
   */
  readonly kind: 'total' | 'direct' | 'spillover';
  readonly arm?: string;
  readonly subgroup?: { readonly attribute: string; readonly value: string };
  /** The seeds in which both sides have an observation, and the difference in each. */
  readonly seeds: readonly number[];
  readonly values: readonly number[];
  /** Cohen's d: the effect over the pooled standard deviation of agents within a run and a side. */
  readonly standardised?: number;
  /** The mean number of agents, or of groups, on the treated side of a run. */
  readonly agents: number;
  /** For a subgroup: its effect less that in everyone else. Only this shows that they differ. */
  readonly versusOthers?: Tested;
}

/** The two sides of a contrast in one seed. */
interface Sides {
  readonly seed: number;
  readonly treated: readonly Observation[];
  readonly reference: readonly Observation[];
}

interface Contrast extends Pick<Effect, 'kind' | 'arm'> {
  readonly sides: readonly Sides[];
}

type Filter = (observation: Observation) => boolean;

export function weightedMean(observations: readonly Observation[]): number | undefined {
  const total = observations.reduce((sum, { weight = 1 }) => sum + weight, 0);
  if (total === 0) return undefined;
  return observations.reduce((sum, { value, weight = 1 }) => sum + value * weight, 0) / total;
}

/** After less before, for the agents who have both. */
export function changeScores(
  before: readonly Observation[],
  after: readonly Observation[],
): Observation[] {
  const earlier = new Map(before.map(({ agent, value }) => [agent, value]));
  return after
    .filter(({ agent }) => earlier.has(agent))
    .map((observation) => ({
      ...observation,
      value: observation.value - earlier.get(observation.agent)!,
    }));
}

/** All effects of one condition on one outcome: overall, and then in each subgroup. */
export function effectsOf(
  own: readonly RunSample[],
  baseline: readonly RunSample[] | undefined,
  { scale, subgroups = [], control }: EffectDesign,
): Effect[] {
  const { contrasts, everyone } = contrastsOf(own, baseline, control);
  const range = differenceScale(scale);
  const groups = subgroups.flatMap((name) => subgroupsOf(everyone, name));
  return contrasts.flatMap(({ sides, ...contrast }) => {
    const overall = effectIn(sides, range);
    if (!overall) return [];
    const inGroups = groups.flatMap(({ subgroup, isIn, isInOther }) => {
      const inside = narrowed(sides, isIn);
      const effect = effectIn(inside, range);
      if (!effect) return [];
      const versusOthers = interaction(inside, narrowed(sides, isInOther), differenceScale(range));
      return { ...contrast, subgroup, ...effect, ...(versusOthers && { versusOthers }) };
    });
    return [{ ...contrast, ...overall }, ...inGroups];
  });
}

/** The observations that one of the effects of `effectsOf` compares, in each seed. */
export function sidesOf(
  { kind, arm, subgroup }: Effect,
  own: readonly RunSample[],
  baseline: readonly RunSample[] | undefined,
  control: string | undefined,
): readonly Sides[] {
  const { contrasts, everyone } = contrastsOf(own, baseline, control);
  const { sides } = contrasts.find((one) => one.kind === kind && one.arm === arm)!;
  if (!subgroup) return sides;
  return narrowed(sides, subgroupFilter(everyone, subgroup));
}

function contrastsOf(
  own: readonly RunSample[],
  baseline: readonly RunSample[] | undefined,
  control: string | undefined,
): { contrasts: Contrast[]; everyone: Observation[] } {
  const inArm =
    (arm: string): Filter =>
    ({ attributes }) =>
      attributes.arm === arm;
  const baselines = new Map(baseline?.map(({ seed, observations }) => [seed, observations]));
  const across = own.map(({ seed, observations: treated }) => ({
    seed,
    treated,
    reference: baselines.get(seed) ?? [],
  }));
  const contrasts: Contrast[] = [{ kind: 'total', sides: across }];
  const everyone = [...own, ...(baseline ?? [])].flatMap(({ observations }) => observations);
  if (control !== undefined) {
    const arms = new Set(
      everyone.map(({ attributes }) => attributes.arm).filter((arm) => typeof arm === 'string'),
    );
    for (const arm of [...arms].filter((arm) => arm !== control).sort(compareSubgroups)) {
      const sides = own.map(({ seed, observations }) => ({
        seed,
        treated: observations.filter(inArm(arm)),
        reference: observations.filter(inArm(control)),
      }));
      contrasts.push({ kind: 'direct', arm, sides });
    }
    contrasts.push({ kind: 'spillover', arm: control, sides: narrowed(across, inArm(control)) });
  }
  return { contrasts, everyone };
}

/** Tells the observations of one of the subgroups that `subgroupsOf` finds among `all`. */
export function subgroupFilter(
  all: readonly Observation[],
  { attribute, value }: NonNullable<Effect['subgroup']>,
): Filter {
  return subgroupsOf(all, attribute).find(({ subgroup }) => subgroup.value === value)!.isIn;
}

/** A group whose members differ in the attribute is in none of its subgroups. */
export function subgroupsOf(
  all: readonly Observation[],
  attribute: string,
): { subgroup: NonNullable<Effect['subgroup']>; isIn: Filter; isInOther: Filter }[] {
  const everyone = all.filter((one) => !one.members || Object.hasOwn(one.attributes, attribute));
  if (everyone.length === 0) return [];
  const values = attributeValues(everyone, attribute, 'analysis.subgroups');
  const nameOf = subgroupOf(values);
  const names = new Map(everyone.map((observation, at) => [observation, nameOf(values[at]!)]));
  return [...new Set(names.values())].sort(compareSubgroups).map((value) => ({
    subgroup: { attribute, value },
    isIn: (observation) => names.get(observation) === value,
    isInOther: (observation) => (names.get(observation) ?? value) !== value,
  }));
}

const narrowed = (all: readonly Sides[], keep: Filter): Sides[] =>
  all.map(({ seed, treated, reference }) => ({
    seed,
    treated: treated.filter(keep),
    reference: reference.filter(keep),
  }));

/** By seed. One in which a side is empty has no difference. */
function differencesOf(all: readonly Sides[]): Map<number, number> {
  return new Map(
    all.flatMap(({ seed, treated, reference }) => {
      const [high, low] = [weightedMean(treated), weightedMean(reference)];
      return high === undefined || low === undefined ? [] : [[seed, high - low] as const];
    }),
  );
}

function tested(
  values: readonly number[],
  clustered: Clustered | undefined,
  scale: Scale | undefined,
): Tested | undefined {
  const mean = withClusteredInterval(estimate(values, scale), clustered, scale);
  return mean && { estimate: mean, p: pValue(mean) };
}

const clusteredEffect = (all: readonly Sides[]): Clustered | undefined =>
  clusteredDifference(
    clusteredMean(all.map(({ treated }) => treated)),
    clusteredMean(all.map(({ reference }) => reference)),
  );

/** One effect less another, in the seeds that have both. */
function interaction(
  ones: readonly Sides[],
  others: readonly Sides[],
  scale: Scale | undefined,
): Tested | undefined {
  const own = differencesOf(ones);
  const rest = differencesOf(others);
  const isShared = ({ seed }: Sides): boolean => own.has(seed) && rest.has(seed);
  const values = ones.filter(isShared).map(({ seed }) => own.get(seed)! - rest.get(seed)!);
  const clustered = clusteredDifference(
    clusteredEffect(ones.filter(isShared)),
    clusteredEffect(others.filter(isShared)),
  );
  return tested(values, clustered, scale);
}

function effectIn(
  all: readonly Sides[],
  scale: Scale | undefined,
): Omit<Effect, 'kind'> | undefined {
  const differences = differencesOf(all);
  const values = [...differences.values()];
  const used = all.filter(({ seed }) => differences.has(seed));
  const result = tested(values, clusteredEffect(used), scale);
  if (!result) return undefined;
  const sd = pooledSd(used.flatMap(({ treated, reference }) => [treated, reference]));
  return {
    ...result,
    seeds: [...differences.keys()],
    values,
    ...(sd > 1e-12 && { standardised: result.estimate.mean / sd }),
    agents: used.reduce((sum, { treated }) => sum + treated.length, 0) / used.length,
  };
}

/** Each group's squares are about its own mean, with its weights scaled to add up to its size. */
function pooledSd(groups: readonly (readonly Observation[])[]): number {
  let [squares, freedom] = [0, 0];
  for (const all of groups) {
    const group = all.filter(({ weight }) => weight !== 0);
    const mean = weightedMean(group)!;
    const squared = group.map((one) => ({ ...one, value: (one.value - mean) ** 2 }));
    squares += weightedMean(squared)! * group.length;
    freedom += group.length - 1;
  }
  return freedom > 0 ? Math.sqrt(squares / freedom) : 0;
}
