import { InputError } from '../../../../domain/errors.js';
import { isMissing } from '../../../../infra/files/graphs/cells.js';
import { NameIndex } from '../../../../infra/files/nameIndex.js';
import { quote } from '../../../../infra/files/names.js';
import { parseBoolean, parseNumber } from '../../../../infra/files/values.js';
import type { SurveyAnswer } from '../../../analysis/reader/answers.js';
import { parseListLiteral } from '../../../scenarios/cells.js';
import { codeKey } from '../../../scenarios/population/codebook.js';
import type { Column } from '../../../scenarios/population/column.js';
import type { PeopleTable } from '../../../scenarios/population/table.js';
import type { SurveyQuestion } from '../../survey/question.js';
import type { HumanSettings } from './schema.js';
import type { AskedQuestion } from './source.js';

type Answer = SurveyAnswer['answer'];

/** A cell that is not empty. */
interface Cell {
  /** As it is written, or as the study's `codes` translate it. */
  readonly text: string;
  /** The codebook's words for it. */
  readonly label: string;
  readonly where: string;
  readonly codes: ReadonlyMap<string, string>;
}

/** Turns the cells of a table into answers, as agents give them. */
export class AnswerCells {
  readonly #sharedCodes = new Map<string, string>();
  readonly #codes = new Map<Column, Map<string, string>>();

  /** `decoded` is `table` with the codebook's words, and without the codes for no answer. */
  constructor(
    private readonly table: PeopleTable,
    private readonly decoded: PeopleTable,
    codes: HumanSettings['codes'] = {},
    where: string,
  ) {
    for (const [key, value] of Object.entries<string | Record<string, string>>(codes)) {
      if (typeof value === 'string') this.#sharedCodes.set(codeKey(key), value);
      else {
        const own = Object.entries(value).map(([code, answer]) => [codeKey(code), answer] as const);
        this.#codes.set(table.get(key, `${where}.codes`), new Map(own));
      }
    }
  }

  /** By row. `null` is no answer. */
  answersTo({ question, columns, choices }: AskedQuestion): Answer[] {
    const readers = columns.map((column) => this.#readerOf(column, question));
    const parse = parserOf(question);
    return Array.from({ length: this.table.size }, (_, row) => {
      const read = readers.map((reader) => reader(row));
      const cells = read.filter((cell) => cell !== 'no answer');
      if (cells.length < read.length || cells.every((cell) => !cell)) return null;
      return choices ? listIn(cells, choices, question) : parse(cells[0]!);
    });
  }

  #readerOf(column: Column, question: SurveyQuestion) {
    const { cells: labels, valueLabels } = this.decoded.get(column.heading, this.table.path);
    const choices = 'choices' in question ? question.choices : [];
    const names = new NameIndex('answer', new Set(choices).entries());
    // Codes for all columns hold only for the questions that have their words as choices.
    const shared = [...this.#sharedCodes].filter(([, answer]) => names.find(answer));
    const codes = this.#codes.get(column) ?? new Map(shared);
    return (row: number): Cell | 'no answer' | undefined => {
      const written = column.cells[row];
      if (written === undefined) return undefined;
      const label = labels[row];
      if (label === undefined) return 'no answer';
      const given = codes.get(codeKey(written));
      if (given === undefined && isMissing(written) && !choices.includes(written)) return undefined;
      const where = `${this.table.where(row)}: ${column.heading}`;
      if (given === undefined && question.type === 'scale') checkPoint(written, column, where);
      const words = valueLabels?.get(label) ?? label;
      return { text: given ?? written, label: given ?? words, where, codes };
    };
  }
}

/** An SPSS or Stata file may store a scale from 0 to 10 under the codes 1 to 11. */
function checkPoint(code: string, { valueLabels }: Column, where: string): void {
  const label = valueLabels?.get(code) ?? '';
  const point = /^-?\d+(?=$|\s*[-=:.()]\s*\p{L})/u.exec(label)?.[0];
  if (point !== undefined && codeKey(point) !== codeKey(code))
    throw new InputError(
      `${where}: the code ${code} has the label ${quote(label)}. Say which point of the scale each code stands for under "analysis.humans.codes".`,
    );
}

const orMissing = (text: string): string =>
  `if it stands for no answer, write "missing: [${text}]" under "analysis".`;

function parserOf(question: SurveyQuestion): (cell: Cell) => Answer {
  if (question.type === 'scale')
    return ({ text, where }) => {
      const point = Number(text);
      if (Number.isInteger(point) && point >= question.min && point <= question.max) return point;
      throw new InputError(
        `${where}: "${text}" is no point of the scale. Give ${question.min} to ${question.max}, or ${orMissing(codeKey(text))}`,
      );
    };
  if (question.type === 'number')
    return ({ text, where }) => {
      const value = String(Number(text)) === text ? Number(text) : parseNumber(text, where);
      if (value >= (question.min ?? value) && value <= (question.max ?? value)) return value;
      throw new InputError(
        `${where}: ${text} is outside the question's limits. Widen them, or ${orMissing(text)}`,
      );
    };
  const choices = 'choices' in question ? question.choices : [];
  const names = new NameIndex('answer', new Set(choices).entries());
  // Names match without their dashes, which in a number may be a minus sign.
  const find = (text: string): string | undefined =>
    Number.isNaN(Number(text))
      ? names.find(text)
      : choices.find((choice) => codeKey(choice) === codeKey(text));
  const refuse = (text: string, where: string): never => {
    throw new InputError(
      `${where}: there is no answer ${quote(text)}.${names.suggest(text)} Say which choice it stands for under "analysis.humans.codes", or ${orMissing(text)}`,
    );
  };
  return ({ text, label, where, codes }) => {
    const whole = find(label) ?? find(text);
    if (question.type === 'choice') return whole ?? refuse(label, where);
    if (whole !== undefined) return [whole];
    const items = parseListLiteral(text) ?? text.split(/[|;]/.exec(text)?.[0] ?? ',');
    const picked = items
      .map((item) => item.trim())
      .filter(Boolean)
      .map((item) => find(codes.get(codeKey(item)) ?? item) ?? refuse(item, where));
    return [...new Set(picked)].slice(0, question.type === 'ranking' ? question.max : undefined);
  };
}

/** From a column for each choice, which says whether it was picked, or gives its rank. */
function listIn(
  cells: readonly (Cell | undefined)[],
  choices: readonly string[],
  question: SurveyQuestion,
): string[] {
  const filled = choices.flatMap((choice, at) => (cells[at] ? { ...cells[at], choice } : []));
  if (question.type !== 'ranking')
    return filled
      .filter(({ text, choice, where }) => text === choice || parseBoolean(codeKey(text), where))
      .map(({ choice }) => choice);
  const ranked = filled.toSorted((a, b) => Number(a.text) - Number(b.text));
  const stray = ranked.find(({ text }, at) => Number(text) !== at + 1);
  if (!stray) return ranked.slice(0, question.max).map(({ choice }) => choice);
  throw new InputError(
    `${stray.where}: ${quote(stray.text)} does not fit the row's other ranks. Number the choices from 1 with no tie or gap, and leave the others empty.`,
  );
}
