import { CsvError, parse } from 'csv-parse/sync';
import { InputError } from '../../../domain/errors.js';
import { MAX_TABLE_CELLS } from '../limits.js';
import { countOf } from '../text.js';
import {
  firstRows,
  SAMPLE_ROWS,
  tableTooLarge,
  visitRow,
  type RawRow,
  type Sheet,
} from './sheet.js';

const SEPARATORS = ['\t', ';', ',', '|'];

/** How well the first rows read as what the caller expects, in whole points. */
export type ScoreRows = (sample: readonly RawRow[]) => number;

/** Reads delimited text with the separator that it declares, or else the one that fits best. */
export function csvSheet(path: string, text: string, score: ScoreRows = () => 0): Sheet {
  const [directive, declared] = /^"?sep=(.)"?[,;\t]*$/im.exec(text.slice(0, 200)) ?? [];
  if (directive) text = text.replace(directive, '');
  const separator = declared ?? findSeparator(path, text, score);
  if (countOf(separator, text) > MAX_TABLE_CELLS)
    throw tableTooLarge(path, `${MAX_TABLE_CELLS} cells`);
  return refusingAmbiguousNumbers(path, splitAt(path, text, separator));
}

export function findSeparator(path: string, text: string, score: ScoreRows = () => 0): string {
  const candidates = SEPARATORS.filter((candidate) => text.includes(candidate));
  let best = { separator: ',', score: -1 };
  for (const separator of candidates) {
    const sample = sampleWith(path, text, separator);
    const points = sample ? score(sample) + splitShare(sample) : -1;
    if (points > best.score) best = { separator, score: points };
  }
  return best.separator;
}

/** The start of a file is enough to tell its separator, however long its lines are. */
const SAMPLE_CHARACTERS = 2 ** 21;

/** The first rows under a separator, or nothing where its quotes do not balance. */
function sampleWith(path: string, text: string, separator: string): RawRow[] | undefined {
  const rows: RawRow[] = [];
  try {
    firstRows(splitAt(path, text.slice(0, SAMPLE_CHARACTERS), separator), SAMPLE_ROWS, rows);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    // The sample may itself end inside a quote.
    if (text.length <= SAMPLE_CHARACTERS) return undefined;
  }
  return rows;
}

/** Under 1. It is highest for the separator that splits most rows, and then splits them finest. */
function splitShare(sample: readonly RawRow[]): number {
  const widths = sample.map((row) => row.cells.length).filter((width) => width > 1);
  if (widths.length === 0) return 0;
  return (widths.length + 1 - 1 / Math.min(...widths)) / (SAMPLE_ROWS + 1);
}

function splitAt(path: string, text: string, delimiter: string): Sheet {
  return {
    forEach(visit) {
      let line = 1;
      try {
        parse(text, {
          delimiter,
          record_delimiter: '\n',
          ltrim: true,
          relax_quotes: true,
          relax_column_count: true,
          on_record(record: string[], { lines }) {
            visitRow(visit, line, record.map(unwrap));
            line = lines + 1;
            return null;
          },
        });
      } catch (error) {
        if (!(error instanceof CsvError)) throw error;
        throw new InputError(
          `${path}:${line}: a double quote opens in this row and is not closed. ` +
            `Close it, and double any quote inside the text ("").`,
        );
      }
    },
  };
}

/** The parser keeps the quotes of `"text" ,` and of a spreadsheet's `="007"`. */
function unwrap(cell: string): string {
  return (/^"(.*)"\s+$/s.exec(cell)?.[1] ?? /^="(.*)"$/s.exec(cell)?.[1] ?? cell)
    .replaceAll('\u00a0', ' ')
    .trim();
}

/** Refuses `52.000` among numbers with decimal commas. */
function refusingAmbiguousNumbers(path: string, sheet: Sheet): Sheet {
  return {
    forEach(visit) {
      let groupedLine: number | undefined;
      let hasDecimalComma = false;
      sheet.forEach((row) => {
        for (const cell of row.cells) {
          if (/^-?[1-9]\d{0,2}\.\d{3}$/.test(cell)) groupedLine ??= row.line;
          hasDecimalComma ||= /^-?[\d.]+,(\d\d?|\d{4,})$/.test(cell);
        }
        if (groupedLine !== undefined && hasDecimalComma) {
          throw new InputError(
            `${path}:${groupedLine}: a number such as 1.234 is ambiguous in a file with decimal commas. Save it without thousands separators.`,
          );
        }
        visit(row);
      });
    },
  };
}
