import { DAY_MINUTES, notBefore, type TimeOfDay } from '../clock.js';
import type { TimeSpan } from '../state.js';

/* Models are poor at arithmetic, so whatever times they give are made into a day with no gap. */

export const MIN_PIECE_MINUTES = 5;
export const MAX_PIECE_MINUTES = 15;
const MIN_DAY = 4 * 60;
const USUAL_DAY = 16 * 60;
const MAX_DAY = 23 * 60;

export const snap = (minute: number): number =>
  Math.round(minute / MIN_PIECE_MINUTES) * MIN_PIECE_MINUTES;
export const snapDown = (minute: number): number =>
  Math.floor(minute / MIN_PIECE_MINUTES) * MIN_PIECE_MINUTES;

/** Spans from waking to bed, in minutes from the midnight before waking. */
export function layOutDay<Item extends { readonly start: TimeOfDay }>(
  wakeTime: TimeOfDay,
  bedTime: TimeOfDay,
  items: readonly Item[],
): (Omit<Item, 'start'> & TimeSpan)[] {
  const wake = snap(wakeTime.minute) % DAY_MINUTES;
  let previous = wake;
  const starts = items.map(({ start }) => {
    previous = snap(notBefore(start, previous));
    return previous;
  });

  let bed = snap(notBefore(bedTime, Math.max(wake + MIN_DAY, previous)));
  if (bed <= wake) bed += DAY_MINUTES;
  if (bed - wake < MIN_DAY || bed - wake > MAX_DAY) bed = wake + USUAL_DAY;

  const timed = items
    .map((item, index) => {
      const start = starts[index]!;
      const afterMidnight = index > 0 && start < wake && start + DAY_MINUTES < bed;
      return { ...item, start: afterMidnight ? start + DAY_MINUTES : Math.max(wake, start) };
    })
    .sort((a, b) => a.start - b.start)
    .filter(({ start }, index) => index === 0 || start < bed);
  return timed
    .map((item, index) => ({
      ...item,
      start: index === 0 ? wake : item.start,
      end: timed[index + 1]?.start ?? bed,
    }))
    .filter(({ start, end }) => start < end);
}

/** Lays one span over others, which are cut to make way. */
export function overlay<T extends TimeSpan>(spans: readonly T[], added: T): T[] {
  const before = spans.filter(({ start }) => start < added.start);
  const after = spans.filter(({ end }) => end > added.end);
  return [
    ...before.map((span) => (span.end > added.start ? { ...span, end: added.start } : span)),
    added,
    ...after.map((span) => (span.start < added.end ? { ...span, start: added.end } : span)),
  ];
}

/** Fills a span exactly with pieces of 5 to 15 minutes, in about the proportions given. */
export function layOutPieces<Item extends { readonly minutes: number }>(
  { start, end }: TimeSpan,
  items: readonly Item[],
): (Item & TimeSpan)[] {
  const total = end - start;
  const kept = items.slice(0, Math.max(1, Math.floor(total / MIN_PIECE_MINUTES)));
  const weights = kept.map(({ minutes }) => Math.min(DAY_MINUTES, Math.max(1, minutes)));
  const sum = weights.reduce((a, b) => a + b);
  let at = start;
  let weightSoFar = 0;
  return kept.flatMap((item, index) => {
    weightSoFar += weights[index]!;
    const wanted = start + Math.round((total * weightSoFar) / sum);
    const latest = end - MIN_PIECE_MINUTES * (kept.length - 1 - index);
    const from = at;
    at = Math.min(latest, Math.max(wanted, at + MIN_PIECE_MINUTES));
    const count = Math.ceil((at - from) / MAX_PIECE_MINUTES);
    const edge = (piece: number): number => from + Math.round(((at - from) * piece) / count);
    return Array.from({ length: count }, (_, piece) => ({
      ...item,
      start: edge(piece),
      end: edge(piece + 1),
    }));
  });
}
