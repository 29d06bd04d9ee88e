import type { Started } from '../../../../domain/events.js';
import { namesIn, Phrase } from '../../../analysis/why/phrase.js';
import type { WrittenMeasure } from '../schema.js';
import type { Measure } from '../study.js';
import { attendance, resolveWindow } from './attendance.js';
import { acquaintance, newsSpread, timeUse } from './society.js';

export function builtIn(written: WrittenMeasure, path: string): Measure {
  const name = written.name ?? written.measure;
  switch (written.measure) {
    case 'spread':
      return { ...newsSpread(written.phrase, written.exact), name };
    case 'acquaintance':
      return { ...acquaintance, name };
    case 'attendance':
      return { ...attendance(written, placeOf(written, path)), name };
    case 'time-use':
      return { ...timeUse, name };
  }
}

/** Refuses a measure that could not be read from a run that starts so. */
export function requireMeasurable(
  written: WrittenMeasure,
  started: Started,
  endStep: number,
  path: string,
): void {
  if (written.measure === 'spread') Phrase.require(written.phrase, namesIn(started));
  if (written.measure === 'attendance')
    resolveWindow(written, started, endStep, placeOf(written, path));
}

const placeOf = ({ name, measure }: WrittenMeasure, path: string): string =>
  `${path}, measure "${name ?? measure}"`;
