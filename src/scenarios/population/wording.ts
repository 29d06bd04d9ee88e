import { InputError } from '../../../domain/errors.js';
import { foldName, quote } from '../../../infra/files/names.js';
import type { Attribute } from './attributes.js';
import type { PeopleTable } from './table.js';
import type { Column } from './column.js';

/** Gives one person's value in a column, or their name where there is no column. */
export type ValueOf = (column: Column | undefined) => Attribute;

/** Puts a person's attributes into words. */
export interface Wording {
  /** The columns that it can show. */
  readonly columns: ReadonlySet<Column>;
  describe(valueOf: ValueOf): string;
}

/** `\{` and `\}` are plain braces. */
const PLACEHOLDER = /\\([{}])|\{([^{}]*)(?<!\\)\}/g;

/** What stands between the braces of each placeholder in a template. */
export const placeholdersOf = (template: string): string[] =>
  [...template.matchAll(PLACEHOLDER)].flatMap(([, , name]) => name ?? []);

/** It takes one pass, so braces in the words stay text. A placeholder that gets no words stays too. */
export const fillTemplate = (
  template: string,
  wordsFor: (name: string) => string | undefined,
): string =>
  template.replace(
    PLACEHOLDER,
    (whole, brace: string | undefined, name: string) => brace ?? wordsFor(name) ?? whole,
  );

export const inWords = (value: Attribute): string =>
  typeof value === 'boolean' ? (value ? 'yes' : 'no') : String(value ?? 'unknown');

/** Labelled numbers that are further apart than this are no points of a scale. */
const MAX_SCALE_GAP = 10;

/** An amount is followed by its label, if it has one: `7 (Very conservative)`. */
function valueInWords(column: Column | undefined, value: Attribute): string {
  const words = inWords(value);
  const labels = column?.valueLabels;
  const label = labels?.get(words) ?? (labels && placeOnScale(labels, Number(words))) ?? words;
  return label === words ? words : `${words} (${label})`;
}

/** A point between two labelled ones would mean nothing to a model without them. */
function placeOnScale(labels: ReadonlyMap<string, string>, point: number): string | undefined {
  const codes = [...labels.keys()].map(Number);
  const below = Math.max(...codes.filter((code) => code < point));
  const above = Math.min(...codes.filter((code) => code > point));
  if (above - below > MAX_SCALE_GAP) return undefined;
  return [below, above].map((code) => `${code} is ${labels.get(String(code))}`).join(' and ');
}

/** `work_status` and `workStatus` are both `Work status`. */
function labelOf({ heading, label }: Column): string {
  const words = heading
    .replace(/(?<=\p{Ll})\p{Lu}(?=\p{Ll})/gu, (initial) => ` ${initial.toLowerCase()}`)
    .replace(/_+|(?<=\p{L})\.(?=\p{L})/gu, ' ')
    .trim();
  return label ?? words.charAt(0).toUpperCase() + words.slice(1);
}

/** `Sex: Female. Work status: Retired.` It says only what the table says, and skips what is missing. */
export function defaultWording(columns: readonly Column[]): Wording {
  const labels = columns.map((column) => labelOf(column).replace(/(?<![?:])$/, ':'));
  return {
    columns: new Set(columns),
    describe: (valueOf) =>
      columns
        .flatMap((column, index) => {
          const value = valueOf(column);
          if (value === null || value === '') return [];
          return `${labels[index]} ${valueInWords(column, value).replace(/(?<![.!?。])$/, '.')}`;
        })
        .join(' '),
  };
}

/** A sentence whose values are all missing is left out. Otherwise a missing one reads `unknown`. */
export function templateWording(template: string, table: PeopleTable, where: string): Wording {
  if (/[{}]/.test(template.replace(PLACEHOLDER, '')))
    throw new InputError(
      `${where}: ${quote(template)} has a stray brace. Put one pair round each column, as in {age}.`,
    );
  const columns = new Map(
    placeholdersOf(template).map((heading) => [
      heading,
      foldName(heading) === 'name' ? undefined : table.get(heading.trim(), where),
    ]),
  );
  // A heading may itself hold a full stop, so none inside braces ends a sentence.
  const sentences = template.split(/(?:(?<=[.!?])\s+|(?<=[。！？])|\s*\n\s*)(?![^{]*\})/);
  const parts = sentences.map((text) => ({
    text,
    used: placeholdersOf(text).flatMap((heading) => columns.get(heading) ?? []),
  }));
  return {
    columns: new Set(parts.flatMap(({ used }) => used)),
    describe: (valueOf) =>
      parts
        .filter(({ used }) => used.length === 0 || used.some((column) => valueOf(column) !== null))
        .map(({ text }) =>
          fillTemplate(text, (heading) => {
            const column = columns.get(heading);
            return valueInWords(column, valueOf(column));
          }),
        )
        .join(' ')
        .trim(),
  };
}
