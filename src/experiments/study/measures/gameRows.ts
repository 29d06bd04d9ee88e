import { z } from 'zod';
import { InputError } from '../../../../domain/errors.js';
import { groupBy } from '../../../../domain/groupBy.js';
import {
  stepsOf,
  type FinishedRun,
  type MeasureValue,
  type RunPlan,
} from '../../../../domain/measure.js';
import { formatNames } from '../../../../infra/files/nameIndex.js';
import { fieldNamed } from './columnNames.js';
import { agentsOf, fieldSchema, isEqual, PLAYER_KINDS, valueAt } from './field.js';
import { mean, numberOf, pointOf, sum } from './statistic.js';
import type { Options, Statistic, Use, ValueSource } from './statistic.js';

/** A recorded value, of a player or of a group. */
interface Row {
  /** Tells its player or its group from the others. */
  readonly owner: string;
  readonly ofGroup: boolean;
  /** The player, or the group's players. */
  readonly members: readonly number[];
  readonly round: number;
  readonly value: number;
  readonly fellBack: boolean;
}

const round = z.int().min(1).optional();

/** One value for each player or each group, from the rows that a game's script records. */
export const GAME_ROWS: ValueSource = {
  options: fieldSchema.extend({ of: z.string().trim().min(1), from: round, to: round }),
  describe(statistic, options, plan) {
    const { use = statistic.uses[0], only = {}, who, without, from, to } = options;
    const { first, last } = roundsOf(options, plan);
    const filter = Object.entries(only).map(([key, value]) => `${key} is ${value}`);
    return [
      headingOf(statistic, options),
      `, taking the ${use} of each player's or group's rows`,
      filter.length > 0 ? ` in which ${filter.join(' and ')}` : '',
      (from ?? to) === undefined ? '' : ` in rounds ${first} to ${last}`,
      who ? `, for ${who.join(' and ')}` : '',
      without ? `, without those of the kind ${without.join(' and ')}` : '',
    ].join('');
  },
  curveLabel: headingOf,
  check(plan, options) {
    const { where, endStep } = plan;
    const { first, last } = roundsOf(options, plan);
    if (first > last || last >= endStep)
      throw new InputError(
        `${where} covers rounds ${first} to ${last}, and the game has rounds 1 to ${endStep - 1}. Change "from" or "to".`,
      );
    const unknown = options.without?.find((kind) => !PLAYER_KINDS.includes(kind));
    if (unknown !== undefined)
      throw new InputError(
        `${where}: "without" has "${unknown}", and a game's kinds of player are ${formatNames(PLAYER_KINDS)}.`,
      );
    agentsOf(plan, options);
  },
  read,
};

function headingOf(statistic: Statistic, options: Options): string {
  // A report calls a column of the players' decisions by its name alone.
  const column = options.of.replace(/^note\.decision\./, '');
  return statistic.heading({ ...options, of: `"${column}"` });
}

/** The first and the last round that count. */
function roundsOf({ from, to }: Options, plan: RunPlan): { first: number; last: number } {
  return { first: Number(from ?? plan.firstStep), last: Number(to ?? plan.endStep - 1) };
}

async function read(
  run: FinishedRun,
  statistic: Statistic,
  options: Options,
): Promise<MeasureValue> {
  const { use = statistic.uses[0] } = options;
  const isTotal = statistic.kind === 'total' && use === 'sum';
  const field = fieldNamed(options.of, await run.columns(), run.where);
  const rows = 'fault' in field ? [] : await rowsOf(run, field, statistic, options);
  if (rows.length === 0) {
    const missing = 'fault' in field ? field.fault : `no row that counts has ${options.of}`;
    const nothing = isTotal && { value: 0, curve: curveOf(run, options, [], () => 0) };
    return { ...nothing, missing, isUnrecorded: 'fault' in field };
  }

  const { ofGroup } = rows[0]!;
  if (rows.some((row) => row.ofGroup !== ofGroup))
    return {
      missing: `both players and groups record ${options.of}. Give one of them another topic`,
    };
  const lastsOneRound = ofGroup && run.game?.matching !== 'partners';
  if (lastsOneRound && use === 'sum' && !isTotal)
    run.warn("only partners stay together, so a group's sum covers its one round.");

  // A default is no choice of the player's, but what followed from it did happen.
  const areLeftOut = !ofGroup && use !== 'sum' && statistic.kind !== 'total';
  const lastRound = rows.at(-1)!.round;
  const isCurrent = (row: Row): boolean =>
    use !== 'last' || !lastsOneRound || row.round === lastRound;
  const used = usedRows(rows.filter(isCurrent), use);
  const rowCounts = {
    of: ofGroup ? 'groups' : 'players',
    rows: used.length,
    fellBack: used.filter(({ fellBack }) => fellBack).length,
    areLeftOut,
  } as const;
  const owners = valuesByOwner(used, use, areLeftOut);
  if (owners.length === 0) return { missing: 'every row rests on a default', rowCounts };
  if (owners.length === 1 && statistic.kind === 'spread')
    return { missing: `it compares ${rowCounts.of}, and only one has ${options.of}`, rowCounts };
  const value = statistic.of(owners.map((owner) => owner.value));
  if (typeof value === 'string') return { missing: value, rowCounts };

  const curve = curveOf(run, options, rows, (own) => {
    const values = valuesByOwner(usedRows(own, use), use, areLeftOut).map((owner) => owner.value);
    if (isTotal) return sum(values);
    // One who has no row in a round adds 0 to its sum, so such a curve adds up to the measure.
    const isMeanOfSums = statistic.kind === 'mean' && use === 'sum' && !lastsOneRound;
    return isMeanOfSums ? sum(values) / owners.length : pointOf(statistic, values);
  });
  const whole = { value, curve, n: owners.length, rowCounts };
  if (statistic.kind !== 'mean') return whole;
  if (ofGroup) return { ...whole, byGroup: owners };
  return { ...whole, byAgent: new Map(owners.map((owner) => [owner.members[0]!, owner.value])) };
}

/** By round. A group's row counts if all its players do. */
async function rowsOf(
  run: FinishedRun,
  { topic, path }: { topic: string; path: readonly string[] },
  statistic: Statistic,
  options: Options,
): Promise<Row[]> {
  const { first, last } = roundsOf(options, run);
  const only = Object.entries(options.only ?? {});
  const counted = agentsOf(run, options);
  const asNumber = (statistic.converter ?? numberOf)(options, run.where);
  const groups = new Map((await run.groups()).map((one) => [`${one.round}/${one.number}`, one]));
  const rows: Row[] = [];
  for await (const { step: round, agent, ofGroup = false, data = {} } of run.notes(topic)) {
    const given = valueAt(data, path);
    if (round < first || round > last || given === undefined) continue;
    if (!only.every(([key, wanted]) => isEqual(data[key], wanted))) continue;
    const place = `${round}/${String(data.group)}`;
    const members = ofGroup ? groups.get(place)!.members : [agent];
    if (!members.every((member) => counted.has(member))) continue;
    const group = run.game?.matching === 'partners' ? String(data.group) : place;
    const owner = ofGroup ? group : String(agent);
    const fellBack = data.fell_back === true;
    rows.push({ owner, ofGroup, members, round, value: asNumber(given), fellBack });
  }
  return rows;
}

function usedRows(rows: readonly Row[], use: Use): readonly Row[] {
  return use === 'last' ? [...new Map(rows.map((row) => [row.owner, row])).values()] : rows;
}

function valuesByOwner(
  rows: readonly Row[],
  use: Use,
  withoutDefaults: boolean,
): { members: number[]; value: number }[] {
  const kept = rows.filter(({ fellBack }) => !(fellBack && withoutDefaults));
  return Array.from(groupBy(kept, ({ owner }) => owner).values(), (own) => ({
    members: [...new Set(own.flatMap(({ members }) => members))],
    value: (use === 'sum' ? sum : mean)(own.map(({ value }) => value)),
  }));
}

/** A point for each round, from that round's rows alone. */
function curveOf(
  run: FinishedRun,
  options: Options,
  rows: readonly Row[],
  valueOf: (rows: readonly Row[]) => number | null,
): [number, number | null][] {
  const { first, last } = roundsOf(options, run);
  const byRound = groupBy(rows, ({ round }) => round);
  return stepsOf(run).map((round) => [
    round,
    round < first || round > last ? null : valueOf(byRound.get(round) ?? []),
  ]);
}
