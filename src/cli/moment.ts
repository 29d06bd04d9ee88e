import { InvalidArgumentError } from 'commander';
import type { Moment } from '../scenarios/stepAt.js';
import { wholeNumber } from './numberOptions.js';

export function parseMoment(text: string): Moment {
  if (/^\d+$/.test(text)) return wholeNumber(0)(text);
  if (/\d(:\d|\s*[ap]\.?m)/i.test(text)) return text;
  throw new InvalidArgumentError('Give a step such as 180, or a time such as 07:30.');
}
