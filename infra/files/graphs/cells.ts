import { InputError } from '../../../domain/errors.js';
import { isFirstRevision } from '../reading.js';
import { parseNumber } from '../values.js';

/** How R, pandas, SQL and Excel write an empty cell. Letter case counts, since Na and Nan are names. */
export const isMissing = (cell = ''): boolean =>
  /^(|NA|N\/A|n\/a|#N\/A|<NA>|NaN|nan|NULL|null|None|\\N|[-–.?])$/.test(cell);

export const isNumber = (cell = ''): boolean => /^[-+]?[.,]?\d[\d.,]*(e[-+]?\d+)?$/i.test(cell);

/** A number, or a mark for a tie or for none. */
export const isWeight = (cell = ''): boolean =>
  isNumber(cell) || isMissing(cell) || /^(true|false|yes|no|x)$/i.test(cell);

/** Undefined for a tie that has no weight of its own. */
export function parseWeight(cell: string | undefined, where: string): number | undefined {
  if (cell === undefined || isMissing(cell) || /^(true|yes|x)$/i.test(cell)) return undefined;
  if (/^(false|no)$/i.test(cell)) return 0;
  return Number.isFinite(Number(cell)) ? Number(cell) : parseNumber(cell, `${where}: weight`);
}

/** The weight in an edge's data as NetworkX writes it, such as `{'weight': 2.5}`. */
export const weightInDict = (dict: string): string | undefined =>
  /['"]weight['"]: *(?:np\.\w+\()?([-+.\de]+)/i.exec(dict)?.[1];

/** Spreadsheets and data frames take ids for numbers, and write them their own way. */
export function nodeName(cell: string, where: string): string {
  if (/^\d([.,]\d+)?E\+\d+$/.test(cell)) {
    throw new InputError(
      `${where}: "${cell}" looks like an id that a spreadsheet rounded. Format the column as text, and export it again.`,
    );
  }
  return /^(\d+)(\.0+)?$/.exec(cell.normalize('NFKC'))?.[1] ?? cell;
}

const WORD = /"([^"]*)"|\S+/g;
const WORD_WITH_ESCAPES = /"((?:[^"\\]|\\.){0,1000})"(?!\S)|"([^"]*)"|\S+/g;

/** The words of a line. One in double quotes may hold spaces, and a quote after a backslash. */
export function wordsOf(line: string): string[] {
  if (!line.includes('\\') || isFirstRevision())
    return Array.from(line.matchAll(WORD), ([word, quoted]) => quoted ?? word);
  return Array.from(
    line.matchAll(WORD_WITH_ESCAPES),
    ([word, escaped, quoted]) => escaped?.replace(/\\(["\\])/g, '$1') ?? quoted ?? word,
  );
}

/** Longer than the longest row of a graph within the limits. */
const MAX_LINE_CHARACTERS = 2 ** 23;

/** The lines that are not blank, without a copy of the text in memory. */
export function* linesOf(path: string, text: string): Generator<[line: number, text: string]> {
  for (let line = 1, start = 0; start < text.length; line++) {
    const found = text.indexOf('\n', start);
    const end = found < 0 ? text.length : found;
    if (end - start > MAX_LINE_CHARACTERS) {
      throw new InputError(
        `${path}:${line}: the line is over the limit of ${MAX_LINE_CHARACTERS} characters. Put each tie on a line of its own.`,
      );
    }
    const content = text.slice(start, end).trim();
    if (content) yield [line, content];
    start = end + 1;
  }
}
