import { z } from 'zod';
import { InputError } from '../../../../domain/errors.js';
import { defineMeasure, type FinishedRun, type Measure } from '../../../../domain/measure.js';
import type { Measures, MeasureValue, RunPlan } from '../../../../domain/measure.js';
import { formatNames } from '../../../../infra/files/nameIndex.js';
import { agentsOf, checkField, fieldOf, fieldSchema, isEqual, scalar, valuesOf } from './field.js';
import type { FieldOptions } from './field.js';

const bound = z.number().optional();
const scaleShape = { min: bound, max: bound };
const conditionShape = { is: scalar.optional(), above: bound, below: bound };
type Options = FieldOptions & z.output<z.ZodObject<typeof scaleShape & typeof conditionShape>>;
type Use = NonNullable<FieldOptions['use']>;

/** A number that sums up one field across agents. */
interface Statistic {
  readonly options: z.ZodObject;
  heading(options: Options): string;
  of(values: readonly number[]): number;
  /** The ways in which an agent's notes may become one value, with the default first. */
  readonly uses: readonly [Use, ...Use[]];
  readonly isShare?: true;
  /** Only a mean over agents can be split by arm and subgroup. */
  readonly isMean?: true;
  /** Turns a field's values into the numbers that `of` takes. They must be numbers, unless given. */
  converter?(options: Options, where: string): (value: unknown) => number;
}

const sum = (values: readonly number[]): number => values.reduce((a, b) => a + b, 0);
const mean = (values: readonly number[]): number => sum(values) / values.length;

export const STATISTIC_MEASURES: Measures = {
  mean: measureOf({
    options: fieldSchema.extend(scaleShape),
    heading: ({ of }) => `The mean of ${of}`,
    of: mean,
    uses: ['mean', 'sum', 'last'],
    isMean: true,
  }),
  sum: measureOf({
    options: fieldSchema,
    heading: ({ of }) => `The sum of ${of}`,
    of: sum,
    uses: ['sum', 'mean', 'last'],
  }),
  sd: measureOf({
    options: fieldSchema,
    heading: ({ of }) => `The standard deviation of ${of}`,
    of(values) {
      const centre = mean(values);
      return Math.sqrt(mean(values.map((value) => (value - centre) ** 2)));
    },
    uses: ['mean', 'sum', 'last'],
  }),
  share: measureOf({
    options: fieldSchema.extend(conditionShape),
    heading({ of, is, above, below }) {
      const conditions = [
        is !== undefined && JSON.stringify(is),
        above !== undefined && `above ${above}`,
        below !== undefined && `below ${below}`,
      ];
      return `The share for which ${of} is ${conditions.filter(Boolean).join(' and ') || 'true'}`;
    },
    of: mean,
    uses: ['mean', 'last'],
    isShare: true,
    isMean: true,
    converter: conditionOf,
  }),
  consensus: measureOf({
    options: fieldSchema.extend({ of: fieldSchema.shape.of.default('note.decision.choice') }),
    heading: ({ of }) => `The share who have the commonest ${of}`,
    of(values) {
      const counts = new Map<number, number>();
      for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
      return [...counts.values()].reduce((a, b) => Math.max(a, b)) / values.length;
    },
    uses: ['last'],
    isShare: true,
    converter() {
      const numbers = new Map<string, number>();
      return (value) => {
        const key = JSON.stringify(value);
        if (!numbers.has(key)) numbers.set(key, numbers.size);
        return numbers.get(key)!;
      };
    },
  }),
  contribution: { measure: 'mean', of: 'note.decision.contribution' },
};

function measureOf(statistic: Statistic): Measure {
  const { uses, isShare } = statistic;
  return defineMeasure({
    options: statistic.options as z.ZodObject & z.ZodType<Options>,
    description: (options, plan) =>
      `${statistic.heading(options)}${scopeOf(options, uses[0], plan)}.`,
    unit: ({ of }) => (isShare ? 'share' : of.split('.').at(-1)!),
    curveLabel: (options) =>
      `${statistic.heading(options)}${options.of.startsWith('note.') ? ", by each agent's latest note" : ''}`,
    scale: ({ min, max }) => (min === undefined || max === undefined ? undefined : { min, max }),
    check(plan, options) {
      const { use = uses[0], min, max } = options;
      checkField(plan, options);
      if (!uses.includes(use))
        throw new InputError(`${plan.where} cannot use "${use}". Give ${uses.join(' or ')}.`);
      if ((min === undefined) !== (max === undefined) || (min ?? 0) >= (max ?? 1))
        throw new InputError(`${plan.where}: give both "min" and a greater "max", or neither.`);
    },
    read: (run, options) => read(run, statistic, options),
  });
}

function scopeOf(options: Options, defaultUse: Use, plan: RunPlan): string {
  const { use = defaultUse, only = {}, who, without = [], from, to } = options;
  const { source, fromStep, toStep } = fieldOf(options, plan);
  const end = to === undefined ? 'the end' : `step ${toStep}`;
  const others = without.length > 0 ? ` other than ${without.join(' and ')}` : '';
  const across = `, across ${who?.join(' and ') ?? 'agents'}${others}`;
  if (source !== 'note') return `${across}, at ${end}`;
  const filter = Object.entries(only).map(([key, value]) => `${key} is ${value}`);
  return [
    `${across}, taking the ${use} of each one's notes`,
    filter.length > 0 ? ` in which ${filter.join(' and ')}` : '',
    from === undefined ? '' : ` from step ${fromStep}`,
    ` until ${end}`,
  ].join('');
}

async function read(
  run: FinishedRun,
  statistic: Statistic,
  options: Options,
): Promise<MeasureValue> {
  const { of, who } = options;
  const isNote = of.startsWith('note.');
  const { use = isNote ? statistic.uses[0] : 'last' } = options;
  const counted = agentsOf(run, options);
  const asNumber = (statistic.converter ?? numberOf)(options, run.where);
  const tallies = new Map<number, { last: number; sum: number; count: number }>();
  const institutions = new Set<string>();
  const curve: [number, number][] = [];
  /** Sums of real numbers depend on their order, and the order of a step's events on the mode. */
  const inAgentOrder = () => [...tallies].sort(([a], [b]) => a - b);
  const addPoint = (step: number): void => {
    if (tallies.size === 0) return;
    const latest = statistic.of(inAgentOrder().map(([, { last }]) => last));
    // A curve reads as 0 before its first point, so that point stands at the start.
    curve.push([curve.length === 0 ? run.firstStep : step, latest]);
  };

  let current = run.firstStep;
  for await (const { step, agent, value } of valuesOf(run, options)) {
    if (step !== current) addPoint(current);
    current = step;
    const { name, institution } = run.members[agent]!;
    if (institution && value !== undefined) institutions.add(name);
    if (!counted.has(agent)) continue;
    if (value === undefined) tallies.delete(agent);
    else {
      const { sum = 0, count = 0 } = tallies.get(agent) ?? {};
      const last = asNumber(value);
      tallies.set(agent, { last, sum: sum + last, count: count + 1 });
    }
  }
  addPoint(current);

  if (tallies.size === 0) {
    if (who || institutions.size === 0) return { missing: `no agent has ${of}` };
    const remedy = `write "who: [${formatNames([...institutions])}]"`;
    // People may write such notes in one run and none in the next, so institutions never stand in.
    if (isNote || curve.length > 0)
      return { missing: `only institutions have ${of}. To measure them, ${remedy}` };
    run.warn(`only institutions have ${of}, so it is their value. To say so, ${remedy}.`);
    return read(run, statistic, { ...options, who: [...institutions] });
  }
  const byAgent = new Map(
    inAgentOrder().map(([agent, { last, sum, count }]) => [
      agent,
      { last, sum, mean: sum / count }[use],
    ]),
  );
  // An institution is in no arm or subgroup.
  const canSplit =
    statistic.isMean && [...counted].every((agent) => !run.members[agent]!.institution);
  const value = statistic.of([...byAgent.values()]);
  return { value, curve, n: byAgent.size, ...(canSplit && { byAgent }) };
}

const faultIn = (value: unknown, { of }: Options, where: string, fault: string): InputError =>
  new InputError(`${where}: ${of} is ${JSON.stringify(value).slice(0, 60)}, ${fault}`);

function numberOf(options: Options, where: string): (value: unknown) => number {
  const { min = -Infinity, max = Infinity } = options;
  return (value) => {
    if (typeof value !== 'number' && typeof value !== 'boolean')
      throw faultIn(
        value,
        options,
        where,
        'and no number. Name a field that holds one, or use "share" with "is".',
      );
    if (Number(value) < min || Number(value) > max)
      throw faultIn(value, options, where, 'outside "min" and "max".');
    return Number(value);
  };
}

function conditionOf(options: Options, where: string): (value: unknown) => number {
  const { is, above = -Infinity, below = Infinity } = options;
  const numeric = numberOf(options, where);
  const hasBounds = above > -Infinity || below < Infinity;
  return (value) => {
    if (is === undefined && !hasBounds && typeof value !== 'boolean')
      throw faultIn(
        value,
        options,
        where,
        'and neither true nor false. Give "is", "above" or "below".',
      );
    const isWithin = !hasBounds || (numeric(value) > above && numeric(value) < below);
    return Number(isWithin && (is === undefined ? hasBounds || value : isEqual(value, is)));
  };
}
