import { InputError } from '../../domain/errors.js';
import { quote } from './names.js';

/*
 * Values as people spell them. `where` starts the message of a refusal: `residents.csv:4: age`.
 */

const tidy = (text: string): string => text.normalize('NFKC').replace(/\s+/g, ' ').trim();

const refuse = (where: string, text: string, problem: string): InputError =>
  new InputError(`${where}: ${quote(text)} ${problem}`);

/** Reads `1234.5`, `1,234.5`, `1.234,5`, `1 234,5` and `1e3`. `1,234` is ambiguous. */
export function parseNumber(text: string, where: string): number {
  let digits = tidy(text)
    .replace(/^'/, '')
    .replace(/^[−–]/, '-')
    .replace(/(?<=\d)[ _'’](?=\d{3}(?!\d))/g, '');
  if (/^[+-]?[1-9]\d{0,2},\d{3}$/.test(digits)) {
    const readings = `${digits.replace(',', '')} or ${digits.replace(',', '.')}`;
    throw refuse(where, text, `is ambiguous. Write ${readings}.`);
  }
  if (/^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?$/.test(digits)) digits = digits.replaceAll(',', '');
  else if (/^[+-]?[1-9]\d{0,2}((\.\d{3})+,\d+|(\.\d{3}){2,})$/.test(digits)) {
    digits = digits.replaceAll('.', '');
  }
  digits = digits.replace(',', '.');
  if (/^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(digits) && Number.isFinite(Number(digits))) {
    return Number(digits);
  }
  throw refuse(where, text, 'is not a number. Write one such as 12 or 0.5.');
}

/** As `parseNumber`, but in a whole number `1,234` has a thousands separator, and `1.000` may have. */
export function parseInteger(text: string, where: string): number {
  const separator = /^[+-]?[1-9]\d{0,2}([.,])\d{3}$/.exec(tidy(text))?.[1];
  if (separator === '.') throw refuse(where, text, 'is ambiguous. Write it with no point.');
  const value = parseNumber(separator ? text.replace(',', '') : text, where);
  if (Number.isSafeInteger(value)) return value;
  throw refuse(where, text, 'is not a whole number. Write one such as 12 or 1500.');
}

export function parseBoolean(text: string, where: string): boolean {
  if (/^(true|t|yes|y|on|1|wahr|vrai|verdadero)$/i.test(tidy(text))) return true;
  if (/^(false|f|no|n|off|0|falsch|faux|falso)$/i.test(tidy(text))) return false;
  throw refuse(where, text, 'is neither true nor false. Write one of the two.');
}

const pad = (value: number): string => String(value).padStart(2, '0');

/** Reads `6:30`, `06:30:15`, `6.30 pm`, `7am`, `18h30` and `noon`, and gives `HH:MM:SS`. */
export function parseTimeOfDay(text: string, where: string): string {
  const time = tidy(text).toLowerCase();
  if (time === 'noon') return '12:00:00';
  if (time === 'midnight') return '00:00:00';
  const [, hours, minutes, seconds, half] =
    /^(\d{1,2})(?:[:.h](\d\d)(?:[:.](\d\d)(?:[.,]\d+)?)?)? ?(?:([ap])\.? ?m\.?)?$/.exec(time) ?? [];
  const [hour, minute, second] = [Number(hours), Number(minutes ?? 0), Number(seconds ?? 0)];
  if (!((minutes ?? half) && hour <= (half ? 12 : 23) && minute < 60 && second < 60)) {
    throw refuse(where, text, 'is not a time of day. Write one such as 06:30 or 6:30 pm.');
  }
  return [half ? (hour % 12) + (half === 'p' ? 12 : 0) : hour, minute, second].map(pad).join(':');
}

const MONTHS =
  'january february march april may june july august september october november december';

const NO_DATE = 'is not a date. Write one such as 2023-02-13 or February 13, 2023.';

/** Reads `2023-02-13`, `February 13, 2023`, `13 Feb 2023`, `13.02.2023`; gives `YYYY-MM-DD`. */
function parseDate(text: string, where: string): string {
  const date = tidy(text)
    .toLowerCase()
    .replace(/^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /, '')
    .replace(/(?<=\d)(st|nd|rd|th)\b( of)?/, '')
    .replace(/^(\d{4})(\d\d)(\d\d)$/, '$1-$2-$3');
  const parts = date.split(/[-/., 年月日]+/).filter(Boolean);
  const named = parts.findIndex((part) => /^[a-z]{3,}$/.test(part));
  const [first = NaN, second = NaN, third = NaN] = parts.map((part, index) =>
    index === named
      ? MONTHS.split(' ').findIndex((month) => month.startsWith(part)) + 1
      : Number(part),
  );
  if (parts.length !== 3) throw refuse(where, text, NO_DATE);
  if (Math.max(first, third) < 1000) {
    throw refuse(where, text, 'lacks a year of four digits. Write a date such as 2023-02-13.');
  }
  // Nobody who writes a date with full stops puts the month first.
  const dayFirst = named === 1 || (named < 0 && (first > 12 || date.includes('.')));
  const [year, month, day] =
    first >= 1000
      ? [first, second, third]
      : dayFirst
        ? [third, second, first]
        : [third, first, second];
  const iso = `${year}-${pad(month)}-${pad(day)}`;
  if (new Date(`${iso}T00:00:00Z`).getUTCDate() !== day) throw refuse(where, text, NO_DATE);
  if (first < 1000 && named < 0 && !dayFirst && day <= 12 && day !== month) {
    throw refuse(where, text, `is ambiguous. Write ${iso} or ${year}-${pad(day)}-${pad(month)}.`);
  }
  return iso;
}

/**
 * A date with or without a time of day, spelled as `Calendar.start`. Simulated time has no zone, so
 * the clock time is kept as it is written.
 */
export function parseDateTime(text: string, where: string): string {
  const [, date, time] =
    /^(.*?\d日?)(?:T|,? (?:at )?)(\d\d?[:h]\d\d.*?|\d\d?\.\d\d(?: ?[ap]\.?m\.?)?|\d\d? ?[ap]\.?m\.?|noon|midnight) ?(?:Z|UTC|GMT|[+-]\d\d:?\d\d)?$/i.exec(
      tidy(text).slice(0, 100),
    ) ?? [];
  return `${parseDate(date ?? text, where)}T${time ? parseTimeOfDay(time, where) : '00:00:00'}`;
}

/** Reads a date and time, or a time of day, which falls on the date of `sameDayAs`. */
export function parseMomentOnDay(text: string, sameDayAs: string, where: string): string {
  const hasDate = /\d{4}|\d[-/]\d|\d\.\d+\.\d/.test(text) && !/^\d{3,4}$/.test(text);
  if (hasDate) return parseDateTime(text, where);
  return `${sameDayAs.slice(0, 10)}T${parseTimeOfDay(text, where)}`;
}
