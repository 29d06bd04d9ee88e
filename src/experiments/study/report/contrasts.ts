import { greatest, max, min } from 'd3-array';
import { excludesZero } from '../effects.js';
import type { Interval } from '../inference/estimate.js';
import type { StudyEffect, StudyResult } from '../results.js';
import { differenceFormatOf, formatInterval, isZero, listed, pointOf, unitOf } from './format.js';
import { differenceWords, outcomeWords, quoted, type Outcome } from './outcomeWords.js';

/* The differences that a study found in its primary outcome, as part of a sentence. */

const SIGNIFICANCE = 0.05;
/** More than these are counted, and not spelled out. */
export const MAX_SPELLED_OUT = 3;

/** A difference between two sides: conditions, arms, or the levels of a factor. */
interface Contrast extends Outcome {
  readonly estimate: Interval & { readonly n?: number };
  readonly adjustedP?: number;
  /** Such as `under “talk”`. */
  readonly side: string;
  readonly reference: string;
  /** What both sides have in common, such as their point of the grid. */
  readonly within: readonly (string | false)[];
}

type Verdict = 'clear' | 'unclear' | 'lost by correction' | 'no spread' | 'no interval';

/** Values that do not vary give an interval of no width, which is no certainty. */
export function verdictOf(one: Pick<Contrast, 'estimate' | 'adjustedP'>): Verdict {
  const { low, high } = one.estimate;
  if (low === undefined || high === undefined) return 'no interval';
  if (isZero(high - low)) return 'no spread';
  if (!excludesZero(one)) return 'unclear';
  return (one.adjustedP ?? 0) < SIGNIFICANCE ? 'clear' : 'lost by correction';
}

/** The primary outcome's effects among all agents, with direct effects first and totals last. */
export function primaryEffects({ effects, analysis }: StudyResult): StudyEffect[] {
  const kinds: StudyEffect['kind'][] = ['direct', 'spillover', 'total'];
  return effects
    .filter((one) => one.topic === analysis.primary && !one.subgroup && !one.isBalanceCheck)
    .toSorted((a, b) => (a.part === b.part ? kinds.indexOf(a.kind) - kinds.indexOf(b.kind) : 0));
}

function effectContrast(result: StudyResult, effect: StudyEffect): Contrast {
  const { cells, analysis } = result;
  const { kind, arm, cell, baseline = cell } = effect;
  const point = pointOf(result, cell);
  if (kind === 'direct')
    return {
      ...effect,
      side: `in the arm ${quoted(String(arm))}`,
      reference: `in the arm ${quoted(String(analysis.control))}`,
      within: [cells.length > 1 && `under ${quoted(cells[cell]!.label)}`],
    };
  const comparesPoints = cells[cell]!.condition === cells[baseline]!.condition;
  const sideOf = (at: number): string =>
    comparesPoints ? `with ${pointOf(result, at)}` : `under ${quoted(cells[at]!.condition)}`;
  return {
    ...effect,
    side: sideOf(cell),
    reference: sideOf(baseline),
    within: [
      kind === 'spillover' && `among the arm ${quoted(String(arm))}`,
      kind === 'total' && analysis.control !== undefined && 'among all',
      !comparesPoints && point && `with ${point}`,
    ],
  };
}

function factorContrasts({ factorEffects, analysis, cells }: StudyResult): Contrast[] {
  const all = factorEffects.filter((one) => one.topic === analysis.primary && !one.subgroup);
  return all.flatMap(({ estimate, ...one }) => {
    const first = all.find(({ factor, isReference }) => factor === one.factor && isReference);
    if (!estimate || !first || one.isReference || one.missing) return [];
    return {
      ...one,
      estimate,
      side: `with ${one.factor} ${quoted(String(one.level))}`,
      reference: `with ${quoted(String(first.level))}`,
      within: [cells.length > 1 && `under ${quoted(cells[one.cell]!.label)}`],
    };
  });
}

/** Between conditions and arms, or where there are none, between the levels of factors. */
export function contrastsWords(result: StudyResult): string | undefined {
  const primary = primaryEffects(result);
  // Beside a direct effect and a spillover, the total is only their mix.
  const split = new Set(primary.flatMap(({ kind, cell }) => (kind === 'spillover' ? cell : [])));
  const effects = primary
    .filter(({ kind, cell }) => kind !== 'total' || !split.has(cell))
    .map((effect) => effectContrast(result, effect));
  const all = effects.length > 0 ? effects : factorContrasts(result);
  const [first] = all;
  if (!first) return undefined;
  const hasOnePart = all.every(({ part }) => part === first.part);
  const subject = outcomeWords(result, hasOnePart ? first : { topic: first.topic });
  const repeatsOneNull =
    all.length > 1 && sharedSides(all) && all.every((one) => verdictOf(one) === 'unclear');
  if (all.length > MAX_SPELLED_OUT || !hasOnePart || repeatsOneNull) {
    const comparisons = `${all.length} comparisons${effects.length > 0 ? '' : " of factors' levels"}`;
    return tally(result, subject, all, comparisons);
  }
  const clauses = all.map((one) => predicate(result, one));
  return `${subject} was ${listed(clauses, '; ')}`;
}

/** Such as ` under “b” than under “a”`, if every contrast has these sides. */
function sharedSides(all: readonly Contrast[]): string {
  const sides = new Set(all.map(({ side, reference }) => ` ${side} than ${reference}`));
  return sides.size === 1 ? [...sides].join('') : '';
}

/** What follows "was". */
function predicate(result: StudyResult, one: Contrast): string {
  const { estimate, side, reference } = one;
  const unit = unitOf(result, one.topic);
  const within = one.within.flatMap((words) => (words ? `, ${words}` : [])).join('');
  const observed = isZero(estimate.mean)
    ? `the same ${side} as ${reference}${within}`
    : `${differenceWords(unit, estimate.mean)} ${side} than ${reference}${within}`;
  const interval = `95% interval ${formatInterval(estimate, differenceFormatOf(unit))}`;
  switch (verdictOf(one)) {
    case 'clear':
      return `${observed} (${interval})`;
    case 'lost by correction':
      return `${observed} (${interval}, which may be chance among so many comparisons)`;
    case 'unclear':
      return `not clearly different ${side} than ${reference}${within} (the 95% interval allows ${allowed(unit, [one])})`;
    case 'no spread':
      return `${observed} (${whyNoSpread(estimate)})`;
    case 'no interval':
      return `${observed} (there are too few data for an interval, so chance is not ruled out)`;
  }
}

export const whyNoSpread = ({ freedom, n }: Contrast['estimate']): string =>
  freedom === undefined
    ? `with each of ${n} seeds, so there is no spread from which to make an interval`
    : 'with no spread from which to make an interval';

function allowed(unit: string, all: readonly Contrast[]): string {
  const low = min(all, ({ estimate }) => estimate.low ?? estimate.mean) ?? 0;
  const high = max(all, ({ estimate }) => estimate.high ?? estimate.mean) ?? 0;
  return `anything from ${differenceWords(unit, low)} to ${differenceWords(unit, high)}`;
}

/** Of many comparisons: how many found a difference, and the largest of those. */
function tally(
  result: StudyResult,
  subject: string,
  all: readonly Contrast[],
  comparisons: string,
): string {
  const unit = unitOf(result, all[0]!.topic);
  const withVerdict = (...verdicts: Verdict[]): Contrast[] =>
    all.filter((one) => verdicts.includes(verdictOf(one)));
  const largestOf = (some: readonly Contrast[]): string => {
    const one = greatest(some, ({ estimate }) => Math.abs(estimate.mean))!;
    const hasParts = all.some(({ part }) => part !== one.part);
    return `${hasParts ? `that of ${quoted(String(one.part))}` : 'it'} was ${predicate(result, one)}`;
  };
  const steady = withVerdict('no spread').filter(({ estimate }) => !isZero(estimate.mean));
  const found = [...withVerdict('clear'), ...steady];
  if (found.length > 0)
    return `${subject} differed${steady.length > 0 ? '' : ' clearly'} in ${found.length} of ${comparisons}, ${found.length > 1 ? 'most of all where' : 'in which'} ${largestOf(found)}`;
  const estimated = withVerdict('unclear', 'lost by correction');
  if (estimated.length > 0) {
    const corrected = withVerdict('lost by correction').length > 0;
    return `${subject} was not clearly different${sharedSides(all)} in ${all.length === 2 ? 'either' : 'any'} of ${comparisons}${corrected ? ', after correcting for their number' : ''} (between them, the 95% intervals allow ${allowed(unit, estimated)})`;
  }
  return all.every(({ estimate }) => isZero(estimate.mean))
    ? `${subject} was the same on both sides of all ${comparisons} (the data give no interval, so a difference is not ruled out)`
    : `${subject} had ${comparisons}, in the largest of which ${largestOf(all)}`;
}
