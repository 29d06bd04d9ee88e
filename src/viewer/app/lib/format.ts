import { startOf } from '../../../../domain/stepUnit.js';
import { timeAt } from '../../../../domain/world.js';
import { formatCount } from '../../../util/format.js';
import type { WorldInfo } from '../../contract.js';

export function duration(ms: number): string {
  if (ms < 1000) return `${Math.round(ms)} ms`;
  if (ms < 59_950) return `${Number((ms / 1000).toFixed(1))} s`;
  const seconds = Math.round(ms / 1000);
  const [large, small, units] =
    seconds < 3600
      ? [Math.floor(seconds / 60), seconds % 60, ['min', 's']]
      : [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, ['h', 'min']];
  return `${large} ${units[0]}${small > 0 ? ` ${small} ${units[1]}` : ''}`;
}

/** The time of day at a step, or the step or round where the world has no calendar. */
export function clock({ calendar, unit }: WorldInfo, step: number): string {
  return calendar ? timeAt(calendar, step).slice(11, 16) : `${unit} ${formatCount(step)}`;
}

/** Names the moment at which a step starts, such as the playhead's. In a game it lies between two rounds. */
export const momentName = (world: WorldInfo, step: number, now = step): string =>
  world.unit === 'round' ? startOf(step, world.unit) : when(world, step, now);

const DAY = new Intl.DateTimeFormat('en-GB', {
  weekday: 'short',
  day: 'numeric',
  month: 'short',
  timeZone: 'UTC',
});

export function day({ calendar }: WorldInfo, step: number): string | undefined {
  return calendar && DAY.format(new Date(`${timeAt(calendar, step)}Z`));
}

/** The clock, with the day where that is not the day of `now`. */
export function when(world: WorldInfo, step: number, now: number): string {
  const date = day(world, step);
  return date === day(world, now) ? clock(world, step) : `${date} ${clock(world, step)}`;
}

export const clamp = (value: number, low: number, high: number): number =>
  Math.max(low, Math.min(high, value));

/** Any JSON as a short phrase. */
export function phrase(value: unknown): string {
  if (typeof value === 'string') return value;
  if (typeof value === 'number') return String(Number(value.toFixed(2)));
  if (value === null || value === undefined) return '';
  if (Array.isArray(value)) return value.map(phrase).join(', ');
  if (typeof value !== 'object') return JSON.stringify(value);
  return Object.entries(value)
    .filter(([, part]) => phrase(part) !== '')
    .map(([key, part]) => `${key} ${phrase(part)}`)
    .join(' · ');
}

/** Enough digits for any price or share, without the noise of binary fractions. */
const CELL_DIGITS = 10;

export function formatCell(cell: unknown): string {
  if (typeof cell !== 'number') return phrase(cell);
  return String(Number.isInteger(cell) ? cell : Number(cell.toPrecision(CELL_DIGITS)));
}
