import { formatNumber } from '../../../util/charts/scales.js';
import type { Interval } from '../inference/estimate.js';
import type { StudyEffect, StudyResult } from '../results.js';
import { formatValue } from '../study.js';

export type NumberFormat = (value: number) => string;

/** Floating-point error must not show as a difference. */
export const isZero = (value: number): boolean => Math.abs(value) < 1e-9;

const tidy = (value: number): string => formatNumber(isZero(value) ? 0 : value).replace('-', '−');

/** A share, or a change of one. */
export const isShare = (unit: string): boolean => unit.endsWith('share');

export function formatOf(unit: string): NumberFormat {
  if (unit === 'share') return (value) => `${tidy(100 * value)}%`;
  return isShare(unit) ? differenceFormatOf(unit) : tidy;
}

/** A difference of shares is in percentage points. */
export const differenceFormatOf =
  (unit: string): NumberFormat =>
  (value) =>
    (value >= 1e-9 ? '+' : '') + (isShare(unit) ? `${tidy(100 * value)} pp` : tidy(value));

export const formatMean = (estimate: Interval | undefined, format: NumberFormat): string =>
  estimate ? format(estimate.mean) : '';

/** Such as `a, b and c`. Items that hold commas can be set apart by another `separator`. */
export function listed(items: readonly string[], separator = ', '): string {
  if (items.length < 2) return items.join('');
  const last = separator === ', ' ? ' and ' : `${separator}and `;
  return `${items.slice(0, -1).join(separator)}${last}${items.at(-1)}`;
}

export const MISSING = 'missing';

/** Values that do not vary give an interval of no width, which must not read as certainty. */
export function formatInterval(estimate: Interval | undefined, format: NumberFormat): string {
  const { low, high } = estimate ?? {};
  if (low === undefined || high === undefined) return '';
  if (isZero(high - low)) return 'none (no spread)';
  return `${format(low).replace(' pp', '')} to ${format(high)}`;
}

export const formatD = (d: number): string =>
  d.toFixed(2).replace(/^-(0\.00)?/, (_, zero?: string) => zero ?? '−');

export const formatP = (p: number, equals = ''): string =>
  p < 0.001 ? '< 0.001' : equals + p.toFixed(3);

export const KINDS = {
  direct: 'Direct effect',
  spillover: 'Spillover',
  total: 'Total effect',
} as const;

export const unitOf = ({ topics }: StudyResult, topic: string): string =>
  topics.find(({ name }) => name === topic)!.unit;

export const outcomeOf = ({ topic, part }: Pick<StudyEffect, 'topic' | 'part'>): string =>
  part === undefined ? topic : `${topic}: ${part}`;

/** A cell's point of the grid, such as `temperature=0, wording=plain`. */
export const pointOf = ({ cells }: StudyResult, cell: number): string =>
  Object.entries(cells[cell]!.parameters)
    .map(([path, value]) => `${path.replace(/^models\./, '')}=${formatValue(value)}`)
    .join(', ');

/** What an effect compares, such as `told − untold, in rumour`. */
export function contrastOf(
  result: StudyResult,
  { kind, arm, cell, baseline }: StudyEffect,
): string {
  const { condition } = result.cells[cell]!;
  if (kind === 'direct') return `${arm} − ${result.analysis.control}, in ${condition}`;
  const other = result.cells[baseline!]!.condition;
  const pair =
    other === condition
      ? `${pointOf(result, cell)} − ${pointOf(result, baseline!)}`
      : `${condition} − ${other}`;
  return kind === 'spillover' ? `${pair}, among ${arm}` : pair;
}

export const OFFLINE =
  'No real model spoke: the offline model made up every reply. These modelled results show the method, and not how people or language models behave.';
