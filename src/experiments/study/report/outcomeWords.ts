import { shorten } from '../../../analysis/reader/describe.js';
import type { MeasureInfo, StudyEffect, StudyResult } from '../results.js';
import { formatOf, isShare, outcomeOf } from './format.js';

/* A study's outcomes and their amounts, in words that need no key. */

export type Outcome = Pick<StudyEffect, 'topic' | 'part'>;

const QUESTION_CHARACTERS = 120;
/** The unit of a game's column is the column's name, which does not read as a unit. */
const SPOKEN_UNITS = ['points', 'ranks', 'agents', 'links', 'rounds'];

export const quoted = (text: string): string => `“${text}”`;

export const topicOf = ({ topics }: StudyResult, topic: string): MeasureInfo =>
  topics.find(({ name }) => name === topic)!;

/** What the number of one part of an outcome is, such as `share answering yes`. */
export function partLabel(info: MeasureInfo, part: string): string {
  const { question, unit, isChange, modelLabelled } = info;
  if (question === undefined) return modelLabelled ? `model-labelled ${part}` : part;
  const label = isShare(unit) ? `share answering ${part}` : `mean rank of ${part}`;
  return isChange ? `change in ${label}` : label;
}

/** Such as `poll.heard: share answering yes`. */
export const outcomeLabel = (result: StudyResult, { topic, part }: Outcome): string =>
  part === undefined ? topic : `${topic}: ${partLabel(topicOf(result, topic), part)}`;

export const questionWords = (question: string): string =>
  quoted(shorten(question, QUESTION_CHARACTERS));

/** The subject of a sentence, such as `the share answering “yes” to “Have you heard?”`. */
export function outcomeWords(result: StudyResult, outcome: Outcome): string {
  const { question, unit, isChange, isConjoint, modelLabelled } = topicOf(result, outcome.topic);
  if (question === undefined)
    return `the ${modelLabelled ? 'model-labelled ' : ''}measure ${quoted(outcomeOf(outcome))}`;
  const asked = questionWords(question);
  if (isConjoint) return `the chance that a profile is picked in ${asked}`;
  const choice = outcome.part === undefined ? 'each choice' : quoted(outcome.part);
  let words = `the mean answer to ${asked}`;
  if (isShare(unit)) words = `the share answering ${choice} to ${asked}`;
  if (unit === 'ranks') words = `the mean rank (1 is first) of ${choice} in ${asked}`;
  return isChange ? `the change in ${words}` : words;
}

/** The size of a difference with its direction, such as `4.5 percentage points lower`. */
export function differenceWords(unit: string, difference: number): string {
  const size = formatOf('')(Math.abs(difference) * (isShare(unit) ? 100 : 1));
  if (size === '0') return 'no difference';
  const direction = difference > 0 ? 'higher' : 'lower';
  if (!isShare(unit) && !SPOKEN_UNITS.includes(unit)) return `${size} ${direction}`;
  const plural = isShare(unit) ? 'percentage points' : unit;
  return `${size} ${size === '1' ? plural.slice(0, -1) : plural} ${direction}`;
}
