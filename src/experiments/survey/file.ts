import { parse } from 'node:path';
import { z } from 'zod';
import { InputError } from '../../../domain/errors.js';
import { checkValue, readDocument } from '../../../infra/files/documents/document.js';
import { didYouMean, foldName } from '../../../infra/files/names.js';
import { isTable, readTable } from '../../../infra/files/table.js';
import type { Survey, SurveyQuestion } from './question.js';

const MAX_QUESTIONS = 1000;
const MAX_CHOICES = 200;
const MAX_SCALE_POINTS = 101;

const text = z.string().trim().min(1);

const writtenQuestion = z.strictObject({
  id: text.max(100).optional(),
  type: z.enum(['open', 'choice', 'scale']).optional(),
  text,
  choices: z.array(text).max(MAX_CHOICES).optional(),
  min: z.int().optional(),
  max: z.int().optional(),
  low: text.optional(),
  high: text.optional(),
});

export const questionsSchema = z.array(writtenQuestion).min(1).max(MAX_QUESTIONS);

const surveySchema = z.union([
  questionsSchema,
  z.strictObject({ name: text.max(100).optional(), questions: questionsSchema }),
]);

type WrittenQuestion = z.infer<typeof writtenQuestion>;

/** Reads questions from YAML, JSON or CSV. A survey that gives no name takes the file's. */
export async function readSurvey(path: string): Promise<Survey> {
  const { name } = parse(path);
  if (isTable(path)) return { name, questions: await readQuestionTable(path) };
  const file = await readDocument(path, surveySchema);
  const written = Array.isArray(file) ? { name, questions: file } : file;
  return { name: written.name ?? name, questions: resolveQuestions(written.questions, path) };
}

/** Fills in ids and types. `where` names the file, or the place of each question. */
export function resolveQuestions(
  written: readonly WrittenQuestion[],
  where: string | readonly string[],
): SurveyQuestion[] {
  const ids = new Set<string>();
  return written.map((one, at) => {
    const here = typeof where === 'string' ? `${where}, question ${at + 1}` : where[at]!;
    const question = resolveQuestion(one, one.id ?? `q${at + 1}`, here);
    if (ids.has(foldName(question.id)))
      throw new InputError(
        `${here}: the id "${question.id}" is taken. Give each question its own.`,
      );
    ids.add(foldName(question.id));
    return question;
  });
}

function resolveQuestion(written: WrittenQuestion, id: string, where: string): SurveyQuestion {
  const { text, choices, min, max, low, high } = written;
  const scaled = (min ?? max ?? low ?? high) !== undefined;
  const type = written.type ?? (choices ? 'choice' : scaled ? 'scale' : 'open');
  const refuse = (fault: string): InputError => new InputError(`${where}: ${fault}`);
  if (choices && type !== 'choice')
    throw refuse(`a question of type ${type} has no choices. Remove them, or make it a choice.`);
  if (scaled && type !== 'scale')
    throw refuse(`min, max, low and high are for a scale. Remove them, or make it a scale.`);
  if (type === 'open') return { id, type, text };
  if (type === 'choice') {
    if (!choices || choices.length < 2)
      throw refuse('give two choices or more: a list in YAML, or parted by ";" or "|" in a table.');
    if (new Set(choices.map((choice) => choice.toLowerCase())).size < choices.length)
      throw refuse('a choice is given twice. Remove one.');
    return { id, type, text, choices };
  }
  if (min === undefined || max === undefined || min >= max || max - min >= MAX_SCALE_POINTS)
    throw refuse(`a scale needs a min and a higher max, with at most ${MAX_SCALE_POINTS} points.`);
  return { id, type, text, min, max, ...(low && { low }), ...(high && { high }) };
}

async function readQuestionTable(path: string): Promise<SurveyQuestion[]> {
  const optional = ['id', 'type', 'choices', 'min', 'max', 'low', 'high', 'note'] as const;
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
    const filled = Object.entries<string>(cells).filter(([, cell]) => cell !== 'NA');
    const { choices, ...fields } = Object.fromEntries(filled);
    const listed = choices?.split(choices.includes('|') ? /[|\n]/ : /[;；\n]/);
    const question = { ...fields, note: undefined, choices: listed?.filter((one) => one.trim()) };
    return checkValue(question, writtenQuestion, `${path}:${line}`);
  });
  return resolveQuestions(
    written,
    rows.map(({ line }) => `${path}:${line}`),
  );
}
