import { InputError } from '../../../../domain/errors.js';
import type { Started } from '../../../../domain/events.js';
import { namesIn, Phrase } from '../../../analysis/why/phrase.js';
import type { Measure } from '../study.js';
import { attendance, resolveWindow } from './attendance.js';
import { cascadeDepth, reach } from './cascades.js';
import { isFieldMeasure, resolveField } from './field.js';
import { measureSchema, type WrittenMeasure } from './schema.js';
import { acquaintance, newsSpread, timeUse } from './society.js';
import { fieldMeasure } from './statistic.js';
import { coded, codedSpread } from './texts.js';

type Defined = Exclude<WrittenMeasure, { measure: 'world' }>;

/** The measure that a study's file describes, for runs that start so. */
export function builtIn(written: WrittenMeasure, path: string, started: Started): Measure {
  const where = placeOf(written, path);
  const name = nameOf(written);
  const defined = definitionOf(written, started, where);
  const modelLabelled = ('rubric' in defined && defined.rubric !== undefined) || undefined;
  return { ...measureOf(defined, started, where), name, modelLabelled };
}

function measureOf(written: Defined, started: Started, where: string): Omit<Measure, 'name'> {
  if (isFieldMeasure(written)) return fieldMeasure(resolveField(written, started, where), where);
  switch (written.measure) {
    case 'spread':
      return written.rubric ? codedSpread(written) : newsSpread(written.phrase, written.exact);
    case 'acquaintance':
      return acquaintance;
    case 'attendance':
      return attendance(written, where);
    case 'time-use':
      return timeUse;
    case 'reach':
      return reach(written);
    case 'cascade-depth':
      return cascadeDepth(written);
    case 'coded':
      return coded(written, where);
  }
}

/** Refuses a measure that could not be read from a run that starts so. */
export function requireMeasurable(
  named: WrittenMeasure,
  started: Started,
  endStep: number,
  path: string,
): void {
  const where = placeOf(named, path);
  const written = definitionOf(named, started, where);
  if ('phrase' in written && written.phrase) Phrase.require(written.phrase, namesIn(started));
  if (written.measure === 'attendance') resolveWindow(written, started, endStep, where);
  if ((written.measure === 'reach' || written.measure === 'cascade-depth') && !started.channels) {
    throw new InputError(
      `${where}: this world has no channels, and so no posts. For news that is passed on in person, use "spread".`,
    );
  }
  if (!isFieldMeasure(written)) return;
  const { fromStep, toStep = endStep } = resolveField(written, started, where);
  if (fromStep < started.step || fromStep >= toStep || toStep > endStep) {
    throw new InputError(
      `${where} covers steps ${fromStep} to ${toStep}, and the run has steps ${started.step} to ${endStep}. Change "from" or "to", or raise "steps".`,
    );
  }
}

/**
 * A world declares its measures as a study would write them. One that it declares under a shipped
 * measure's own name gives that measure's defaults, such as its range.
 */
function definitionOf(written: WrittenMeasure, { measures = {} }: Started, where: string): Defined {
  const setsDefaults = measures[written.measure]?.measure === written.measure;
  if (written.measure !== 'world' && !setsDefaults) return written;
  const names = Object.keys(measures);
  if (written.measure === 'world' && !names.includes(written.name)) {
    const declared = names.length > 0 ? `It has: ${names.join(', ')}.` : 'It declares none.';
    throw new InputError(`${where}: the world has no measure of that name. ${declared}`);
  }
  const { data, error } = measureSchema.safeParse(
    written.measure === 'world'
      ? measures[written.name]
      : { ...measures[written.measure], ...written },
  );
  if (data && data.measure !== 'world') return data;
  const { path, message } = error?.issues[0] ?? { path: ['measure'], message: 'it names itself' };
  throw new InputError(
    `${where}: the world's declaration is wrong at "${path.join('.')}" (${message}). Correct its "measures".`,
  );
}

/** A statistic is named with its field, as in `mean wealth`, so that a study can have several. */
function nameOf(written: WrittenMeasure): string {
  const { name, measure } = written;
  const isStatistic = ['mean', 'sum', 'sd', 'share'].includes(measure) && 'of' in written;
  return name ?? (isStatistic ? `${measure} ${written.of!.split('.').at(-1)}` : measure);
}

const placeOf = (written: WrittenMeasure, path: string): string =>
  `${path}, measure "${nameOf(written)}"`;
