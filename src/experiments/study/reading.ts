import { InputError, MetropolisError } from '../../../domain/errors.js';
import type { MeasureValue } from '../../../domain/measure.js';
import type { Member } from '../../../domain/world.js';
import type { History } from '../../runtime/history.js';
import { weightedMean, type Observation } from './inference/effects.js';
import type { Factors, ProfileObservation } from './inference/factors.js';
import type { MeasureInfo } from './results.js';
import type { CodingTally, MeasureContext, StudyMeasure } from './study.js';

const SERIES_POINTS = 120;
const COUNT = { min: 0, max: Number.MAX_SAFE_INTEGER };
/** For a measure that declares no scale, so that no interval of a share or a count leaves it. */
const SCALE_OF_UNIT = new Map([
  ['share', { min: 0, max: 1 }],
  ['agents', COUNT],
  ['links', COUNT],
]);

export const NO_WEIGHT = 'all who have a value have the weight 0';

/** What a run gives for one measure or question. */
export interface Reading
  extends
    Required<Pick<MeasureValue, 'value' | 'n'>>,
    Pick<MeasureValue, 'curve' | 'missing' | 'isUnrecorded' | 'rowCounts'> {
  readonly info: MeasureInfo;
  /** The agents' or the groups' own values, by part. A value that has no parts is under `undefined`. */
  readonly observations?: ReadonlyMap<string | undefined, readonly Observation[]>;
  /** Of a question with factors: each vignette or profile that was answered, by part. */
  readonly profiles?: {
    readonly factors: Factors;
    readonly byPart: ReadonlyMap<string | undefined, readonly ProfileObservation[]>;
  };
  readonly coded?: readonly CodingTally[];
}

export const missingReading = (info: MeasureInfo, missing: string): Reading => ({
  info,
  value: null,
  n: 0,
  missing,
});

export type Observe = (agent: number, value: number) => Observation;

/** A group has no weight, and the attributes on which its members agree. */
function observeGroup(members: readonly number[], value: number, observe: Observe): Observation {
  const [first, ...others] = members.map((agent) => observe(agent, value));
  const shared = Object.entries(first!.attributes).filter(([name, own]) =>
    others.every(({ attributes }) => attributes[name] === own),
  );
  return { agent: first!.agent, members, value, attributes: Object.fromEntries(shared) };
}

export function weightOf(
  { name, attributes }: Member,
  attribute: string | undefined,
): number | undefined {
  // A newcomer has no row in the table.
  if (attribute === undefined || !attributes) return undefined;
  const weight = attributes[attribute];
  if (typeof weight === 'number' && weight >= 0) return weight;
  throw new InputError(
    `The weight "${attribute}" of ${name} is ${JSON.stringify(weight) ?? 'missing'}. Give everyone a number, 0 or more.`,
  );
}

export function infoOf(measure: StudyMeasure): MeasureInfo {
  const { name, description, unit, curveLabel, separateParts, modelLabelled } = measure;
  const scale = measure.scale ?? SCALE_OF_UNIT.get(unit);
  return { name, description, unit, curveLabel, scale, separateParts, modelLabelled };
}

export async function readMeasure(
  history: History,
  measure: StudyMeasure,
  context: MeasureContext,
  observe: Observe,
): Promise<Reading> {
  const coded: CodingTally[] = [];
  const found = await measure.read(history, {
    ...context,
    onCoded: (tally) => coded.push(tally),
    warn: (message) => context.warn?.(`Measure "${measure.name}": ${message}`),
  });
  requireNumbers(found, history, measure.name, (await history.members()).length);
  const info = infoOf(coded.length > 0 ? { ...measure, modelLabelled: true } : measure);
  const { curve, byAgent, byGroup, isUnrecorded, rowCounts } = found;
  const observed = byAgent
    ? Array.from(byAgent, ([agent, own]) => observe(agent, own))
    : byGroup?.map(({ members, value }) => observeGroup(members, value, observe));
  const { n = observed?.length ?? 1 } = found;
  const isMean = found.value === undefined || observed?.some(({ weight }) => weight !== undefined);
  const value = isMean && found.value !== null ? weightedMean(observed ?? []) : found.value;
  // A value that rests on nothing is no zero.
  const missing = found.missing ?? (n === 0 ? 'it rests on no values' : undefined);
  if (value === undefined || value === null || numbersIn(value).length === 0) {
    const reason = value === undefined && observed ? NO_WEIGHT : 'the measure gave no value';
    return { ...missingReading(info, missing ?? reason), coded, isUnrecorded, rowCounts };
  }
  return {
    info,
    value,
    n: missing === undefined ? n : 0,
    missing,
    curve: curve && sampleCurve(curve, history),
    isUnrecorded,
    rowCounts,
    observations: observed && new Map([[undefined, observed]]),
    coded,
  };
}

/** A curve's values at evenly spaced steps, so that those of several seeds can be averaged. */
function sampleCurve(
  curve: NonNullable<MeasureValue['curve']>,
  { started, run }: History,
): MeasureValue['curve'] {
  // A game's curve has a point for each round, and others also have one for the end of the last step.
  const steps = run.progress.step - started.step - (started.groups ? 1 : 0);
  if (steps === 0) return undefined;
  const gaps = Math.min(SERIES_POINTS, steps);
  let next = 0;
  return Array.from({ length: gaps + 1 }, (_, at) => {
    const step = started.step + Math.round((at * steps) / gaps);
    while (next < curve.length && curve[next]![0] <= step) next++;
    return [step, next === 0 ? 0 : curve[next - 1]![1]];
  });
}

const numbersIn = (value: MeasureValue['value']): number[] =>
  typeof value === 'object' || value === undefined ? Object.values(value ?? {}) : [value];

/** A user's files are run without a type check, so what a measure gives is checked here. */
function requireNumbers(found: MeasureValue, { run }: History, name: string, agents: number): void {
  const { value, curve = [], byAgent = new Map<number, number>(), byGroup = [], n = 0 } = found;
  const refuse = (fault: string, remedy: string): MetropolisError =>
    new MetropolisError(`The measure "${name}" gave ${fault} for run "${run.id}". ${remedy}`);
  if (value === undefined && !found.byAgent && !found.byGroup && found.missing === undefined)
    throw refuse('no value', 'Return a number, or { value }, { byAgent } or { missing: REASON }.');
  const isAgent = (id: number): boolean => Number.isInteger(id) && id >= 0 && id < agents;
  if (!(byAgent instanceof Map) || ![...byAgent.keys()].every(isAgent))
    throw refuse('a "byAgent" that is not by agent', 'Give a Map from indexes into run.members.');
  const isGroup = (group?: { members?: unknown }): boolean =>
    Array.isArray(group?.members) && group.members.length > 0 && group.members.every(isAgent);
  const isByGroup: boolean = Array.isArray(byGroup) && byGroup.every(isGroup);
  if (!isByGroup)
    throw refuse('a "byGroup" that is not by group', 'Give a list of { members, value }.');
  const parts = [
    ...(byAgent as Map<number, number>).values(),
    ...byGroup.map((group) => group.value),
  ];
  const points = curve.flatMap(([step, own]) => [step, own === null ? 0 : own]);
  if (![...numbersIn(value), ...parts, ...points, n].every(Number.isFinite))
    throw refuse('no number', 'Give null for a missing value.');
  if (curve.some(([step], at) => step < (curve[at - 1]?.[0] ?? step)))
    throw refuse('a curve that goes back in time', 'Sort its points by step.');
}

export const readingNamed = (readings: readonly Reading[], name: string): Reading | undefined =>
  readings.find(({ info }) => info.name === name);
