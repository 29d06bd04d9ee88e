import { InputError } from '../../../domain/errors.js';
import { NameIndex } from '../../../infra/files/nameIndex.js';
import { parseNumber } from '../../../infra/files/values.js';
import { requireOneAnswer } from './pipes.js';
import type { AnswerTest, SurveyQuestion } from './question.js';
import type { WrittenQuestion } from './schema.js';

/** The key that each sign stands for. Longer signs come first, so that `>=` is not read as `>`. */
const SIGNS = new Map<string, string | undefined>([
  ['!=', 'not'],
  ['~=', 'not'],
  ['<>', 'not'],
  ['≠', 'not'],
  ['>=', 'min'],
  ['=>', 'min'],
  ['≥', 'min'],
  ['<=', 'max'],
  ['=<', 'max'],
  ['≤', 'max'],
  ['>', 'above'],
  ['<', 'below'],
  ['==', undefined],
  ['=', undefined],
  [':', undefined],
]);
const COMPARISON = new RegExp(`^(.+?)\\s*(${[...SIGNS.keys()].join('|')})\\s*(.+)$`, 's');

export const splitChoices = (cell?: string): string[] | undefined =>
  cell?.split(cell.includes('|') ? /[|\n]/ : /[;；\n]/).filter((one) => one.trim());

/** A table's `heard = yes|maybe`, `heard != no` or `trust > 3`, as YAML would have it. */
export function parseCondition(cell: string, where: string): unknown {
  const [, id, sign = '', values] = COMPARISON.exec(cell) ?? [];
  if (!id) {
    throw new InputError(
      `${where}: if must be such as "heard = yes|maybe", "heard != no" or "trust >= 4".`,
    );
  }
  return { [id]: testOf(sign, values) };
}

/** A table's `no|maybe`, `!= yes` or `< 18`, as YAML would have it. */
export function parseStop(cell: string): unknown {
  const sign = [...SIGNS.keys()].find((one) => cell.startsWith(one)) ?? '';
  return testOf(sign, cell.slice(sign.length).trim());
}

function testOf(sign: string, values: string | undefined): unknown {
  const key = SIGNS.get(sign);
  if (key === undefined) return splitChoices(values);
  return { [key]: key === 'not' ? splitChoices(values) : values };
}

export const choiceIndex = (choices: readonly string[]): NameIndex<string> =>
  new NameIndex('choice', new Set(choices).entries());

/** Checks a test against the question whose answer it tests. */
export function resolveTest(
  asked: SurveyQuestion,
  test: NonNullable<WrittenQuestion['if']>[string],
  where: string,
): AnswerTest {
  requireOneAnswer(asked, where);
  const untestable = new InputError(
    `${where}: only choices, or the numbers of a scale, can be tested. Give some of them, as in [a, b].`,
  );
  const inRange = (value: number): number => {
    if (asked.type !== 'scale' && asked.type !== 'number') throw untestable;
    const { min = -Infinity, max = Infinity } = asked;
    if (value >= min && value <= max) return value;
    throw new InputError(`${where}: ${value} is no answer to it. Give ${min} to ${max}.`);
  };
  const answerOf = (text: string): string | number => {
    if (asked.type === 'open') throw untestable;
    if ('choices' in asked) return choiceIndex(asked.choices).get(text, where);
    return inRange(parseNumber(text, where));
  };
  if (Array.isArray(test)) return test.map(answerOf);
  const { not, ...bounds } = test;
  Object.values(bounds).forEach(inRange);
  if (not) return { ...bounds, not: not.map(answerOf) };
  if (asked.type !== 'scale' && asked.type !== 'number') throw untestable;
  return bounds;
}
