import { formatNumber } from '../../../util/charts/scales.js';
import type { MeanEstimate } from '../statistics.js';

export type NumberFormat = (value: number) => string;

/** Floating-point error must not show as a difference. */
const tidy = (value: number): string =>
  formatNumber(Math.abs(value) < 1e-9 ? 0 : value).replace('-', '−');

export const formatOf = (unit: string): NumberFormat =>
  unit === 'share' ? (value) => `${tidy(100 * value)}%` : tidy;

/** A difference of shares is in percentage points. */
export const differenceFormatOf =
  (unit: string): NumberFormat =>
  (value) =>
    (value >= 1e-9 ? '+' : '') + (unit === 'share' ? `${tidy(100 * value)} pp` : tidy(value));

export const formatMean = (estimate: MeanEstimate | undefined, format: NumberFormat): string =>
  estimate ? format(estimate.mean) : '';

export const formatInterval = (estimate: MeanEstimate | undefined, format: NumberFormat): string =>
  estimate?.low === undefined ? '' : `${format(estimate.low)} to ${format(estimate.high!)}`;

export const OFFLINE =
  'No real model spoke: the offline model made up every reply. These modelled results show the method, and not how people or language models behave.';
