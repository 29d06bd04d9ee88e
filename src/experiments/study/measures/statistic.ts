import { InputError } from '../../../../domain/errors.js';
import type { History } from '../../../runtime/history.js';
import type { Measure, MeasureContext, MeasureValue } from '../study.js';
import { isEqual, valuesByStep, type FieldQuery } from './field.js';

const sum = (values: readonly number[]): number => values.reduce((a, b) => a + b, 0);
const mean = (values: readonly number[]): number => sum(values) / values.length;

const STATISTICS: Record<FieldQuery['statistic'], (values: readonly number[]) => number> = {
  mean,
  sum,
  share: mean,
  sd(values) {
    const centre = mean(values);
    return Math.sqrt(mean(values.map((value) => (value - centre) ** 2)));
  },
  consensus(values) {
    const counts = new Map<number, number>();
    for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
    return [...counts.values()].reduce((a, b) => Math.max(a, b)) / values.length;
  },
};

/** A statistic, across agents, of a field of their states, faces or notes. */
export function fieldMeasure(query: FieldQuery, where: string): Omit<Measure, 'name'> {
  const { statistic, source, use, min, max } = query;
  const isShare = statistic === 'share' || statistic === 'consensus';
  if (isShare && use === 'sum') throw new InputError(`${where}: a share cannot use "sum".`);
  if (statistic === 'consensus' && use === 'mean')
    throw new InputError(`${where}: consensus goes by each agent's last note. Leave out "use".`);
  const scale = isShare ? { min: 0, max: 1 } : min !== undefined && { min, max: max! };
  return {
    description: `${headingOf(query)}${scopeOf(query)}.`,
    unit: isShare ? 'share' : (query.path.at(-1) ?? source),
    curveLabel: `${headingOf(query)}${source === 'note' ? ", by each agent's latest note" : ''}`,
    ...(scale && { scale }),
    read: (history, context) => read(history, query, where, context),
  };
}

function headingOf({ statistic, of, is, above, below }: FieldQuery): string {
  const conditions = [
    is !== undefined && JSON.stringify(is),
    above !== undefined && `above ${above}`,
    below !== undefined && `below ${below}`,
  ];
  return {
    mean: `The mean of ${of}`,
    sum: `The sum of ${of}`,
    sd: `The standard deviation of ${of}`,
    share: `The share for which ${of} is ${conditions.filter(Boolean).join(' and ') || 'true'}`,
    consensus: `The share who have the commonest ${of}`,
  }[statistic];
}

function scopeOf({ source, use, only, without = [], from, fromStep, toStep }: FieldQuery): string {
  const end = toStep === undefined ? 'the end' : `step ${toStep}`;
  const others = without.length > 0 ? ` other than ${without.join(' and ')}` : '';
  if (source !== 'note') return `, across agents${others}, at ${end}`;
  const filter = Object.entries(only ?? {}).map(([key, value]) => `${key} is ${value}`);
  return [
    `, across agents${others}, taking the ${use} of each one's notes`,
    filter.length > 0 ? ` in which ${filter.join(' and ')}` : '',
    from === undefined ? '' : ` from step ${fromStep}`,
    ` until ${end}`,
  ].join('');
}

async function read(
  history: History,
  query: FieldQuery,
  where: string,
  { warn }: MeasureContext,
): Promise<MeasureValue> {
  const { statistic, use, of, without = [] } = query;
  const members = await history.members();
  const asNumber = numberOf(query, where);
  const tallies = new Map<number, { last: number; sum: number; count: number }>();
  const curve: [number, number][] = [];
  for await (const { step, values } of valuesByStep(history, members, query)) {
    for (const [agent, value] of values) {
      const { institution, kind = '' } = members[agent]!;
      if (institution || without.includes(kind)) continue;
      if (value === undefined) tallies.delete(agent);
      else {
        const { sum = 0, count = 0 } = tallies.get(agent) ?? {};
        const last = asNumber(value);
        tallies.set(agent, { last, sum: sum + last, count: count + 1 });
      }
    }
    if (values.length === 0 || tallies.size === 0) continue;
    const latest = STATISTICS[statistic](inAgentOrder(tallies).map(([, { last }]) => last));
    // A curve reads as 0 before its first point, so that point stands at the start.
    curve.push([curve.length === 0 ? history.started.step : step, latest]);
  }
  if (tallies.size === 0) {
    warn?.(`${where}: no agent has ${of} in run "${history.run.id}", so its value is missing.`);
    return { value: null };
  }
  const byAgent = new Map(
    inAgentOrder(tallies).map(([agent, { last, sum, count }]) => [
      agent,
      { last, sum, mean: sum / count }[use],
    ]),
  );
  const value = STATISTICS[statistic]([...byAgent.values()]);
  // Only a mean over agents can be split by arm and subgroup.
  return { value, curve, ...((statistic === 'mean' || statistic === 'share') && { byAgent }) };
}

/** Sums of real numbers depend on their order, and the order of a step's events on the mode. */
const inAgentOrder = <T>(byAgent: ReadonlyMap<number, T>): [number, T][] =>
  [...byAgent].sort(([a], [b]) => a - b);

/** Turns a field's value into the number that the statistic takes. */
function numberOf(query: FieldQuery, where: string): (value: unknown) => number {
  const { statistic, of, is, above = -Infinity, below = Infinity } = query;
  const { min = -Infinity, max = Infinity } = query;
  const refuse = (value: unknown, fault: string): never => {
    throw new InputError(`${where}: ${of} is ${JSON.stringify(value).slice(0, 60)}, ${fault}`);
  };
  const numeric = (value: unknown): number => {
    if (typeof value !== 'number' && typeof value !== 'boolean')
      refuse(value, 'and no number. Name a field that holds one, or use "share" with "is".');
    if (Number(value) < min || Number(value) > max) refuse(value, 'outside "min" and "max".');
    return Number(value);
  };
  if (statistic === 'consensus') {
    const numbers = new Map<string, number>();
    return (value) => {
      const key = JSON.stringify(value);
      if (!numbers.has(key)) numbers.set(key, numbers.size);
      return numbers.get(key)!;
    };
  }
  if (statistic !== 'share') return numeric;
  const hasBounds = above > -Infinity || below < Infinity;
  return (value) => {
    if (is === undefined && !hasBounds && typeof value !== 'boolean')
      refuse(value, 'and neither true nor false. Give "is", "above" or "below".');
    const isWithin = !hasBounds || (numeric(value) > above && numeric(value) < below);
    return Number(isWithin && (is === undefined ? hasBounds || value : isEqual(value, is)));
  };
}
