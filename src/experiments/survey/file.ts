import { parse } from 'node:path';
import { InputError } from '../../../domain/errors.js';
import { readDocument } from '../../../infra/files/documents/document.js';
import { NameIndex } from '../../../infra/files/nameIndex.js';
import { foldName } from '../../../infra/files/names.js';
import { isTable } from '../../../infra/files/table.js';
import { withoutPlaceholders } from '../../scenarios/placeholders.js';
import { choiceIndex, resolveTest } from './condition.js';
import { resolveElicit } from './elicit/resolve.js';
import { resolveFactors, withProfilesAsChoices } from './factors.js';
import { rowsOf } from './matrix.js';
import { resolvePipes, withTexts } from './pipes.js';
import type { Survey, SurveyQuestion } from './question.js';
import {
  MAX_QUESTIONS,
  surveySchema,
  type SurveyDefaults,
  type WrittenQuestion,
} from './schema.js';
import { readQuestionTable } from './table.js';

const MAX_SCALE_POINTS = 101;

/** The choices that are pinned unless a question says which are. */
const RESIDUAL_CHOICE =
  /^(others?$|other\s*[(:,]|something else|none( of .*)?$|neither$|all of the|not sure|unsure|no opinion|(i )?(do not|don['’]t) know|(i['’]d |i would )?(prefer|rather) not)/i;

/** The choices that can only be picked alone, unless a question says which. */
const EXCLUSIVE_CHOICE =
  /^(none|nothing|neither|nobody|no one|not sure|unsure|no opinion|no answer|not applicable|n\/a|(none|neither) of (these|those|them|the (above|following|below)).*|(i )?(do not|don['’]?t) know|(i['’]d |i would )?(prefer|rather) not (to )?(say|answer))[.!]?$/i;

/** Replaces phrases in a question's text. */
type Reword = (text: string) => string;

/** The fields that only some types of question take. */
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
 * `defaults` replace the file's own.
 */
export async function readSurvey(
  path: string,
  defaults: SurveyDefaults = {},
  reword?: Reword,
): Promise<Survey> {
  const { name } = parse(path);
  if (isTable(path)) {
    const { written, places } = await readQuestionTable(path);
    return { name, questions: resolveQuestions(written, places, defaults, reword) };
  }
  const file = await readDocument(path, surveySchema);
  const written = Array.isArray(file) ? { name, questions: file } : file;
  const questions = resolveQuestions(written.questions, path, { ...written, ...defaults }, reword);
  return { name: written.name ?? name, questions };
}

/**
 * Fills in ids and types, and makes a question of each row of a matrix. `where` names the file, or the
 * place of each question.
 */
export function resolveQuestions(
  written: readonly WrittenQuestion[],
  where: string | readonly string[],
  defaults: SurveyDefaults = {},
  reword: Reword = (text) => text,
): SurveyQuestion[] {
  const earlier = new NameIndex<SurveyQuestion>('earlier question');
  const ids = new Set<string>();
  const questions = written.flatMap((one, at) => {
    const here = typeof where === 'string' ? `${where}, question ${at + 1}` : where[at]!;
    const { id = `q${at + 1}`, shuffle = defaults.shuffle, remember = defaults.remember } = one;
    const { rows, shuffleRows = shuffle === true } = one;
    if (!rows && one.shuffleRows)
      throw new InputError(`${here}: shuffleRows is for a matrix. Give "rows", or remove it.`);
    const parts = rows ? rowsOf(one, id, here) : [];
    for (const claimed of [id, ...parts.map((part) => part.id)]) {
      if (ids.has(foldName(claimed)))
        throw new InputError(`${here}: the id "${claimed}" is taken. Give each question its own.`);
      ids.add(foldName(claimed));
    }
    const resolved = (rows ? parts : [{ id, text: one.text }])
      .map((part) =>
        resolveAmong(earlier, { ...one, text: reword(part.text), shuffle }, part.id, here),
      )
      .map((question) => ({
        ...question,
        ...resolveElicit(question, one.elicit, defaults.elicit, here),
        ...(remember && { remember }),
        ...(rows && { matrix: { id, shuffleRows } }),
      }));
    for (const question of resolved) earlier.add(question.id, question);
    return resolved;
  });
  if (questions.length <= MAX_QUESTIONS) return questions;
  throw new InputError(
    `${[where].flat()[0]}: the survey has ${questions.length} questions and rows, and the limit is ${MAX_QUESTIONS}. Split it.`,
  );
}

/** A question, with what it takes from the earlier ones. */
function resolveAmong(
  earlier: NameIndex<SurveyQuestion>,
  written: WrittenQuestion,
  id: string,
  where: string,
): SurveyQuestion {
  const tests = Object.entries(written.if ?? {}).map(([other, test]) => {
    const asked = earlier.get(other, `${where}, if`);
    return [asked.id, resolveTest(asked, test, `${where}, if ${asked.id}`)] as const;
  });
  const pipes = resolvePipes(written, Object.keys(written.factors ?? {}), earlier, where);
  const isTemplate = Object.keys(pipes).length > 0;
  const design = resolveFactors(written, Object.values(pipes), where);
  const worded = isTemplate
    ? written
    : withTexts(written, (text) => withoutPlaceholders(text, where));
  const plain = resolveQuestion(withProfilesAsChoices(worded, where), id, where);
  const { shuffle, stop, profiles } = written;
  const hasOrder = (plain.type !== 'open' && plain.type !== 'number') || profiles !== undefined;
  const question = {
    ...plain,
    ...design,
    ...(isTemplate && { pipes }),
    ...(shuffle && hasOrder && { shuffle }),
    ...(tests.length > 0 && { if: Object.fromEntries(tests) }),
  };
  return stop ? { ...question, stop: resolveTest(question, stop, `${where}, stop`) } : question;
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
  const multiple = { ...listed, type, min: least, max: most };
  if (exclusive.length === 0) return multiple;
  return { ...multiple, exclusive, ...(written.exclusive && { namesExclusive: true }) };
}
