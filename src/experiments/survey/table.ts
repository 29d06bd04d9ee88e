import { InputError } from '../../../domain/errors.js';
import { checkValue } from '../../../infra/files/documents/document.js';
import { didYouMean } from '../../../infra/files/names.js';
import { readTable } from '../../../infra/files/table.js';
import { parseCondition, parseStop, splitChoices } from './condition.js';
import { MAX_QUESTIONS, questionSchema, type WrittenQuestion } from './schema.js';

/** The questions of a table as YAML would have them, and the place of each. */
export async function readQuestionTable(
  path: string,
): Promise<{ written: WrittenQuestion[]; places: string[] }> {
  const optional = [...Object.keys(questionSchema.shape).filter((key) => key !== 'text'), 'note'];
  const rows = await readTable(path, {
    required: ['text'],
    optional,
    aliases: {
      text: ['question', 'wording'],
      choices: ['options'],
      min: ['minimum'],
      max: ['maximum'],
      note: ['notes', 'comment', 'comments', 'remark', 'remarks'],
    },
  });
  if (rows.length === 0 || rows.length > MAX_QUESTIONS)
    throw new InputError(`${path} has ${rows.length} questions. Give from 1 to ${MAX_QUESTIONS}.`);
  const written = rows.map(({ line, cells, others }) => {
    // R and pandas put row numbers in a first column that has no heading.
    const unknown = Object.keys(others).find((heading) => heading !== 'column 1');
    if (unknown !== undefined) {
      const remedy = didYouMean(unknown, optional) || ` Use text, ${optional.join(', ')}.`;
      throw new InputError(`${path}:${line}: "${unknown}" is not a known column.${remedy}`);
    }
    // R writes an empty cell as NA.
    const filled = Object.entries(cells as Record<string, string>).filter(
      ([, cell]) => cell !== 'NA',
    );
    const { choices, pinned, exclusive, if: test, ...fields } = Object.fromEntries(filled);
    const question = {
      ...fields,
      note: undefined,
      choices: splitChoices(choices),
      pinned: splitChoices(pinned),
      exclusive: splitChoices(exclusive),
      stop: fields.stop && parseStop(fields.stop),
      factors: fields.factors && parseFactors(fields.factors, `${path}:${line}`),
      rows: fields.rows && parseRows(fields.rows, `${path}:${line}`),
      if: test && parseCondition(test, `${path}:${line}`),
    };
    return checkValue(question, questionSchema, `${path}:${line}`);
  });
  return { written, places: rows.map(({ line }) => `${path}:${line}`) };
}

/** `gender = male|female; years = 1|5`, with `;` or a line break between factors. */
function parseFactors(cell: string, where: string): Record<string, string[]> {
  const refuse = (): InputError =>
    new InputError(
      `${where}: factors must be such as "gender = male|female; years = 1|5|10", with each name once.`,
    );
  const factors = new Map<string, string[]>();
  for (const part of cell.split(/[;；\n]/).filter((one) => one.trim())) {
    const [, name, levels = ''] = /^\s*([^=:|]+?)\s*[=:](.*)$/s.exec(part) ?? [];
    // A second name among the levels means that the factors are parted by something else.
    if (name === undefined || factors.has(name) || levels.includes('=')) throw refuse();
    factors.set(
      name,
      levels.split('|').filter((level) => level.trim()),
    );
  }
  return Object.fromEntries(factors);
}

/** `the environment|defence`, or with ids, `natenvir = the environment|natarms = defence`. */
function parseRows(cell: string, where: string): string[] | Record<string, string> {
  const rows = splitChoices(cell) ?? [];
  const named = rows.flatMap((row) => {
    const [, id, words = ''] = /^\s*([^\s=]+)\s*=(.+)$/s.exec(row) ?? [];
    return id === undefined ? [] : [[id, words] as const];
  });
  if (named.length === 0) return rows;
  if (new Map(named).size === rows.length) return Object.fromEntries(named);
  throw new InputError(
    `${where}: give each of the rows an id of its own, as in "natenvir = the environment|natarms = defence", or give none an id.`,
  );
}
