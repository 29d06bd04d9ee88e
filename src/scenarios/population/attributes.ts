import { InputError } from '../../../domain/errors.js';
import { foldName, quote } from '../../../infra/files/names.js';
import { parseListLiteral } from '../cells.js';
import type { PeopleTable } from './table.js';
import { type Column, PERSONAL_HEADING } from './column.js';

/** A missing value is `null`. */
export type Attribute = string | number | boolean | null;

/** With more text than this among its numbers, a column is taken to be mixed on purpose. */
const MAX_STRAY_SHARE = 0.05;

/**
 * The ways in which a column writes its numbers, and how to make each plain. All cells must fit one
 * way, so `1,250` beside `0,75` is a fraction. No way has leading zeros, which mark a code.
 */
const NUMBER_STYLES: readonly (readonly [RegExp, (cell: string) => string])[] = [
  [/^[+-]?((0|[1-9]\d{0,14})(\.\d+)?|\.\d+)([eE][+-]?\d\d?)?$/, (cell) => cell],
  [/^[+-]?(0|[1-9]\d{0,14})(,\d+)?$/, (cell) => cell.replace(',', '.')],
  [/^[+-]?(0|[1-9]\d{0,2}(,\d{3})*)(\.\d+)?$/, (cell) => cell.replaceAll(',', '')],
  [
    /^[+-]?(0|[1-9]\d{0,2}([. ]\d{3})*)(,\d+)?$/,
    (cell) => cell.replace(/[. ]/g, '').replace(',', '.'),
  ],
];

/** A column's values, in all rows or some: numbers or booleans if all are, and otherwise text. */
export function typedValues({ cells }: Column, rows?: readonly number[]): Attribute[] {
  const convert = converterFor(cells.filter((cell) => cell !== undefined));
  const wanted = rows?.map((row) => cells[row]) ?? cells;
  return wanted.map((cell) => (cell === undefined ? null : convert(cell)));
}

function converterFor(cells: readonly string[]): (cell: string) => Attribute {
  if (cells.every((cell) => /^(true|false)$/i.test(cell))) return (cell) => /^t/i.test(cell);
  const styles = NUMBER_STYLES.filter(([pattern]) => cells.every((cell) => pattern.test(cell)));
  const [first, second] = styles.map(([, plain]) => plain);
  if (!first) return (cell) => parseListLiteral(cell)?.join(', ') ?? cell;
  // `52,000` is a fraction in one style and thousands in the next, so it stays text. `1.234` is
  // read as a fraction, unless every such cell looks like round thousands.
  const isAmbiguous = cells.some((cell) => cell.includes(','))
    ? second && cells.some((cell) => first(cell) !== second(cell))
    : styles[0] === NUMBER_STYLES[0] && looksLikeThousands(cells);
  return isAmbiguous ? (cell) => cell : (cell) => Number(first(cell));
}

function looksLikeThousands(cells: readonly string[]): boolean {
  const pointed = cells.filter((cell) => cell.includes('.'));
  return pointed.length > 0 && pointed.every((cell) => /^[1-9]\d{0,2}\.\d00$/.test(cell));
}

/** Names the stray texts that keep a column from being numbers: a typo, or a row of units. */
export function strayTexts(columns: readonly Column[], table: PeopleTable): string[] {
  const isText = (cell: string | undefined): boolean =>
    cell !== undefined && !/^[\d\s.,+e-]+$/i.test(cell);
  return columns.flatMap(({ heading, cells }) => {
    const [texts, filled] = [cells.filter(isText).length, cells.filter(Boolean).length];
    if (texts === 0 || filled < 3 || texts > Math.max(1, filled * MAX_STRAY_SHARE)) return [];
    const row = cells.findIndex(isText);
    return `${table.where(row)}: ${quote(cells[row])} makes "${heading}" a column of text. If it is one of numbers, correct that or list it under "missing".`;
  });
}

const WEIGHT_HEADING = /^(wt|wgt|weight)|(wt|wgt|wght|weights?)\d*$/;

export const isPersonalDetail = ({ heading }: Column): boolean =>
  PERSONAL_HEADING.test(foldName(heading));

export function isWeight({ heading, cells }: Column): boolean {
  const folded = foldName(heading);
  if (!WEIGHT_HEADING.test(folded) || /body|birth|over|under|kg|lb|pound/.test(folded))
    return false;
  return cells.every((cell) => cell === undefined || /^[\d.,]+(e[+-]?\d+)?$/i.test(cell));
}

const NO_ANSWER =
  /^(-+|\?|none|unknown|missing|refused?|declined?|dk|no answer|not (stated|given|applicable)|don.?t know|(i.d |i )?(prefer|rather) not.*)$/i;
const MAX_LIKELY_AGE = 120;
const STAGE_OF_LIFE = /child|teen|young|adult|middle|senior|elder|older/i;

/** An age is a number, a band such as `18-24` or `65+`, or a stage of life. Refusals are blanked. */
export function checkAges(column: Column, table: PeopleTable): string[] {
  column.cells = column.cells.map((cell, row) => {
    if (cell === undefined || NO_ANSWER.test(column.valueLabels?.get(cell) ?? cell))
      return undefined;
    if (/^-\d/.test(cell) || !(/\d/.test(cell) || STAGE_OF_LIFE.test(cell)))
      throw new InputError(
        `${table.where(row)}: ${column.heading} is ${quote(cell)}. Write a number or a band such as 18-24, or list it under "missing".`,
      );
    return cell;
  });
  const row = column.cells.findIndex((cell) => Number(cell) > MAX_LIKELY_AGE);
  if (row < 0) return [];
  const age = column.cells[row]!;
  return [
    `${table.where(row)}: the model is told an age of ${age}. If it stands for no answer, write "missing: { ${column.heading}: [${age}] }".`,
  ];
}
