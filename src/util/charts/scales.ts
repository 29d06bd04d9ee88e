import { extent } from 'd3-array';
import { scaleLinear, scaleLog, scaleUtc } from 'd3-scale';
import type { Calendar } from '../../../domain/world.js';

/* The scales and ticks of every chart: in reports, in the docs and in the viewer. */

export interface Axis {
  readonly label?: string;
  /** Formats a value for ticks and tooltips. */
  readonly format?: (value: number) => string;
  /** The axis covers these as well as the data. */
  readonly min?: number;
  readonly max?: number;
  /** Round values, unless given. With these, the axis ends where the data does. */
  readonly ticks?: readonly number[];
  /** For values above 0. */
  readonly log?: boolean;
}

export interface AxisScale {
  readonly ticks: readonly number[];
  readonly format: (value: number) => string;
  /** The coordinate of a value. */
  readonly at: (value: number) => number;
}

const TICKS = 5;

export const formatNumber = (value: number): string =>
  value.toLocaleString(
    'en-US',
    Math.abs(value) < 1000 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 1 },
  );

/** Maps an axis that covers `values` onto the coordinates `from` to `to`. */
export function scaleOf(
  axis: Axis,
  values: readonly number[],
  from: number,
  to: number,
): AxisScale {
  const all = [...values, ...(axis.ticks ?? []), axis.min ?? NaN, axis.max ?? NaN];
  const [low = 1, high = 1] = extent(
    all.filter((value) => Number.isFinite(value) && (!axis.log || value > 0)),
  );
  const scale = axis.log ? scaleLog() : scaleLinear();
  scale.domain([low, high]).range([from, to]);
  if (!axis.ticks) scale.nice(TICKS);
  // Asked for fewer ticks than it has powers, a log scale gives only powers.
  const ticks = axis.ticks ?? scale.ticks(axis.log ? Math.log10(high / low) || 1 : TICKS);
  return { ticks, format: axis.format ?? formatNumber, at: (value) => scale(value) };
}

/** About `count` round times, such as whole minutes or hours, in milliseconds. */
export function timeTicks(fromMs: number, toMs: number, count: number): number[] {
  return scaleUtc().domain([fromMs, toMs]).ticks(Math.max(1, count)).map(Number);
}

/** About `count` steps that fall on round times, or on round numbers where there is no calendar. */
export function stepTicks(
  calendar: Calendar | undefined,
  fromStep: number,
  endStep: number,
  count: number,
): number[] {
  if (!calendar)
    return scaleLinear().domain([fromStep, endStep]).ticks(count).filter(Number.isInteger);
  const [startMs, stepMs] = [Date.parse(`${calendar.start}Z`), calendar.secondsPerStep * 1000];
  return timeTicks(startMs + fromStep * stepMs, startMs + endStep * stepMs, count)
    .filter((ms) => ms % 60_000 === 0)
    .map((ms) => (ms - startMs) / stepMs);
}
