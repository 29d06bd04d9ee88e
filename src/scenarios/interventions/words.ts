import { isRecord } from '../../../domain/patch.js';
import { counted } from '../../util/format.js';
import type { Where } from '../targets.js';

const NAMES_SHOWN = 3;

export const formatValue = (value: unknown): string =>
  typeof value === 'string' ? value : (JSON.stringify(value) ?? '');

/** A message itself if it is text, or else its field `text`, if it has one. */
export function wordsOf(message: unknown): string | undefined {
  const words = isRecord(message) ? message.text : message;
  return typeof words === 'string' ? words : undefined;
}

/** A message's words, or else its JSON. */
export const describeMessage = (message: unknown): string =>
  wordsOf(message) ?? formatValue(message);

/** Any JSON for a person to read, such as `price: 2; goods: apples, pears`. */
export function inWords(value: unknown): string {
  if (typeof value !== 'object' || value === null) return formatValue(value ?? 'nothing');
  const part = (one: unknown): string => (isRecord(one) ? `(${inWords(one)})` : inWords(one));
  const words = Array.isArray(value)
    ? value.map(part).join(', ')
    : Object.entries(value)
        .map(([key, one]) => `${key}: ${part(one)}`)
        .join('; ');
  return words || 'nothing';
}

/** Who meets a `where` differs from seed to seed, so the rule is given and not the names. */
export function describeAudience(
  entry: { readonly who?: unknown; readonly where?: Where | null },
  names: readonly string[] | undefined,
): string {
  if (!names) return 'everyone';
  if (entry.where && !entry.who) {
    const tests = Object.entries(entry.where).map(
      ([attribute, wanted]) => `${attribute} is ${describeCondition(wanted)}`,
    );
    return `those whose ${tests.join(' and whose ')}`;
  }
  const others = names.length - NAMES_SHOWN;
  const shown = others > 1 ? [...names.slice(0, NAMES_SHOWN), counted(others, 'other')] : names;
  return shown.length > 1 ? `${shown.slice(0, -1).join(', ')} and ${shown.at(-1)}` : shown.join();
}

function describeCondition(wanted: Where[string]): string {
  const anyOf = (values: unknown): string => [values].flat().map(formatValue).join(' or ');
  if (!isRecord(wanted)) return anyOf(wanted);
  const { min, max, not, missing } = wanted;
  const limits = [
    min !== undefined && `at least ${min}`,
    max !== undefined && `at most ${max}`,
    not !== undefined && `not ${anyOf(not)}`,
  ].filter(Boolean);
  if (limits.length === 0) return missing ? 'missing' : 'known';
  return limits.join(' and ') + (missing ? ', or missing' : '');
}
