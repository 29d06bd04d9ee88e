import { parse } from 'node:path';
import { InputError } from '../../../domain/errors.js';
import { checkValue, readDocument } from '../../../infra/files/documents/document.js';
import { NameIndex } from '../../../infra/files/nameIndex.js';
import { didYouMean, foldName } from '../../../infra/files/names.js';
import { isTable, readTable } from '../../../infra/files/table.js';
import { withoutPlaceholders } from '../../scenarios/placeholders.js';
import { choiceIndex, parseCondition, resolveTest, splitChoices } from './condition.js';
import type { Survey, SurveyQuestion } from './question.js';
import { MAX_QUESTIONS, questionSchema, surveySchema, type WrittenQuestion } from './schema.js';

export { questionsSchema } from './schema.js';

const MAX_SCALE_POINTS = 101;

/** The choices that are pinned unless a question says which are. */
const RESIDUAL_CHOICE =
  /^(others?$|other\s*[(:,]|something else|none( of .*)?$|neither$|all of the|not sure|unsure|no opinion|(i )?(do not|don['’]t) know|(i['’]d |i would )?(prefer|rather) not)/i;

/** The choices that can only be picked alone, unless a question says which. */
const EXCLUSIVE_CHOICE =
  /^(none|nothing|neither|nobody|no one|not sure|unsure|no opinion|no answer|not applicable|n\/a|(none|neither) of (these|those|them|the (above|following|below)).*|(i )?(do not|don['’]?t) know|(i['’]d |i would )?(prefer|rather) not (to )?(say|answer))[.!]?$/i;

/** Replaces phrases in a question's text. */
type Reword = (text: string) => string;

/** The fields that each type of question takes, beside `id`, `type`, `text` and `if`. */
const FIELDS: Record<SurveyQuestion['type'], readonly (keyof WrittenQuestion)[]> = {
  open: [],
  choice: ['choices', 'pinned'],
  multiple: ['choices', 'pinned', 'exclusive', 'min', 'max'],
  ranking: ['choices', 'pinned', 'max'],
  number: ['min', 'max'],
  scale: ['min', 'max', 'low', 'high'],
};

/**
 * Reads questions from YAML, JSON or a table. A survey that gives no name takes the file's.
 * `shuffle` replaces the file's own, and holds for each question that does not say.
 */
export async function readSurvey(
  path: string,
  shuffle?: boolean,
  reword?: Reword,
): Promise<Survey> {
  const { name } = parse(path);
  if (isTable(path)) return { name, questions: await readQuestionTable(path, shuffle, reword) };
  const file = await readDocument(path, surveySchema);
  const written = Array.isArray(file) ? { name, questions: file, shuffle } : file;
  const questions = resolveQuestions(written.questions, path, shuffle ?? written.shuffle, reword);
  return { name: written.name ?? name, questions };
}

/** Fills in ids and types. `where` names the file, or the place of each question. */
export function resolveQuestions(
  written: readonly WrittenQuestion[],
  where: string | readonly string[],
  shuffleAll?: boolean,
  reword: Reword = (text) => text,
): SurveyQuestion[] {
  const earlier = new NameIndex<SurveyQuestion>('earlier question');
  const ids = new Set<string>();
  return written.map((one, at) => {
    const here = typeof where === 'string' ? `${where}, question ${at + 1}` : where[at]!;
    const { id = `q${at + 1}`, shuffle = shuffleAll } = one;
    if (ids.has(foldName(id)))
      throw new InputError(`${here}: the id "${id}" is taken. Give each question its own.`);
    ids.add(foldName(id));
    const tests = Object.entries(one.if ?? {}).map(([other, test]) => {
      const asked = earlier.get(other, `${here}, if`);
      return [asked.id, resolveTest(asked, test, `${here}, if ${asked.id}`)] as const;
    });
    const plain = resolveQuestion(
      asShown({ ...one, text: reword(one.text), shuffle }, here),
      id,
      here,
    );
    const hasOrder = plain.type !== 'open' && plain.type !== 'number';
    const question = {
      ...plain,
      ...(shuffle && hasOrder && { shuffle }),
      ...(tests.length > 0 && { if: Object.fromEntries(tests) }),
    };
    earlier.add(id, question);
    return question;
  });
}

/** With the words that the model is shown. */
function asShown(written: WrittenQuestion, where: string): WrittenQuestion {
  const shown = (text: string): string => withoutPlaceholders(text, where);
  const { text, choices, pinned, exclusive, low, high } = written;
  return {
    ...written,
    text: shown(text),
    choices: choices?.map(shown),
    pinned: pinned?.map(shown),
    exclusive: exclusive?.map(shown),
    low: low && shown(low),
    high: high && shown(high),
  };
}

function resolveQuestion(written: WrittenQuestion, id: string, where: string): SurveyQuestion {
  const { text, choices, min, max, low, high } = written;
  const scaled = (min ?? max ?? low ?? high) !== undefined;
  const type = written.type ?? (choices ? 'choice' : scaled ? 'scale' : 'open');
  const refuse = (fault: string): InputError => new InputError(`${where}: ${fault}`);
  const stray = Object.values(FIELDS)
    .flat()
    .find((field) => written[field] !== undefined && !FIELDS[type].includes(field));
  if (stray) {
    const types = Object.entries(FIELDS).filter(([, fields]) => fields.includes(stray));
    throw refuse(
      `a question of type ${type} has no ${stray}. Remove that, or give the type ${types.map(([name]) => name).join(' or ')}.`,
    );
  }
  if (type === 'open') return { id, type, text };
  if (type === 'number') {
    if ((min ?? -Infinity) >= (max ?? Infinity)) throw refuse('max must be higher than min.');
    return { id, type, text, ...(min !== undefined && { min }), ...(max !== undefined && { max }) };
  }
  if (![min ?? 0, max ?? 0].every(Number.isInteger))
    throw refuse('min and max must be whole numbers. For any others, give the type number.');
  if (type === 'scale') {
    if (min === undefined || max === undefined || min >= max || max - min >= MAX_SCALE_POINTS)
      throw refuse(
        `a scale needs a min and a higher max, with at most ${MAX_SCALE_POINTS} points.`,
      );
    return { id, type, text, min, max, ...(low && { low }), ...(high && { high }) };
  }

  if (!choices || choices.length < 2)
    throw refuse('give two choices or more: a list in YAML, or parted by ";" or "|" in a table.');
  if (new Set(choices.map((choice) => choice.toLowerCase())).size < choices.length)
    throw refuse('a choice is given twice. Remove one.');
  const pinned =
    written.pinned?.map((choice) => choiceIndex(choices).get(choice, `${where}, pinned`)) ??
    choices.filter((choice) => written.shuffle && RESIDUAL_CHOICE.test(choice));
  const listed = { id, text, choices, ...(pinned.length > 0 && { pinned }) };
  if (type === 'choice') return { ...listed, type };
  const [least, most] = [min ?? 0, max ?? choices.length];
  if (least < 0 || most < Math.max(1, least) || most > choices.length)
    throw refuse(`min and max count choices. Give numbers from 0 to ${choices.length}, in order.`);
  if (type === 'ranking') return { ...listed, type, max: most };
  const exclusive =
    written.exclusive?.map((choice) => choiceIndex(choices).get(choice, `${where}, exclusive`)) ??
    choices.filter((choice) => EXCLUSIVE_CHOICE.test(choice));
  return { ...listed, type, min: least, max: most, ...(exclusive.length > 0 && { exclusive }) };
}

async function readQuestionTable(
  path: string,
  shuffle?: boolean,
  reword?: Reword,
): Promise<SurveyQuestion[]> {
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
      if: test && parseCondition(test, `${path}:${line}`),
    };
    return checkValue(question, questionSchema, `${path}:${line}`);
  });
  return resolveQuestions(
    written,
    rows.map(({ line }) => `${path}:${line}`),
    shuffle,
    reword,
  );
}
