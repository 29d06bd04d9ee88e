import type { RowCounts } from '../../../../domain/measure.js';
import { counted, formatCount } from '../../../util/format.js';
import type { MeasureInfo, StudyResult } from '../results.js';

/** For a measure of a game's rows: whose they are, and what became of those that rest on a default. */
export function rowsSentence(counts: readonly RowCounts[]): string {
  const { of, areLeftOut } = counts[0]!;
  const rows = counts.reduce((sum, one) => sum + one.rows, 0);
  const fellBack = counts.reduce((sum, one) => sum + one.fellBack, 0);
  const defaults =
    fellBack === 0
      ? 'None rests on a default.'
      : `Those that rest on a default, ${formatCount(fellBack)} in all, are ${areLeftOut ? 'left out' : 'kept'}.`;
  return `It reads ${counted(rows, 'row')} of ${of}. ${defaults}`;
}

/** An outcome's description, with the rows that it read in all of a study's runs. */
export function describeOutcome(result: StudyResult, { name, description }: MeasureInfo): string {
  const own = result.measuredRows.filter(({ topic }) => topic === name);
  return own.length === 0 ? description : `${description} ${rowsSentence(own)}`;
}
