import { InputError } from '../../../domain/errors.js';
import type { Member } from '../../../domain/world.js';
import { NameIndex } from '../../../infra/files/nameIndex.js';
import { foldName } from '../../../infra/files/names.js';
import { placeholderIn, placeholdersIn } from '../../scenarios/placeholders.js';
import { placeholdersOf } from '../../scenarios/population/wording.js';
import type { Pipe, Survey, SurveyQuestion } from './question.js';

/* To pipe is to fill a question's placeholders with attributes, earlier answers and levels of factors. */

/** The placeholders of EDSL and Jinja, and those of Qualtrics. `${price}` is a dollar sign and one of ours. */
const FOREIGN_PLACEHOLDER = /^(\{[{%]|\$\{\w+:\/\/)/;
const FOREIGN_NAME =
  /^(?:\{\{\s*(?:agent\.|scenario\.)?|\$\{\w+:\/\/(?:Field\/)?)([\p{L}\p{N}_]+)/u;

/** The question with each text that can hold a placeholder put through `change`. */
export function withTexts<Question extends Texts>(
  question: Question,
  change: (text: string) => string,
): Question {
  const { text, choices, pinned, exclusive, low, high } = question;
  return {
    ...question,
    text: change(text),
    ...(choices && { choices: choices.map(change) }),
    ...(pinned && { pinned: pinned.map(change) }),
    ...(exclusive && { exclusive: exclusive.map(change) }),
    ...(low && { low: change(low) }),
    ...(high && { high: change(high) }),
  };
}

interface Texts {
  readonly text: string;
  readonly choices?: readonly string[];
  readonly pinned?: readonly string[];
  readonly exclusive?: readonly string[];
  readonly low?: string;
  readonly high?: string;
}

/** What each placeholder names. One that is no factor or earlier question is taken for an attribute. */
export function resolvePipes(
  { text, choices = [], low = '', high = '' }: Texts,
  factors: readonly string[],
  earlier: NameIndex<SurveyQuestion>,
  where: string,
): Record<string, Pipe> {
  const texts = [text, ...choices, low, high];
  const foreign = texts.flatMap(placeholdersIn).find((one) => FOREIGN_PLACEHOLDER.test(one));
  if (foreign !== undefined) {
    const name = FOREIGN_NAME.exec(foreign)?.[1] ?? 'age';
    throw new InputError(
      `${where}: ${foreign} is another tool's placeholder. Put one pair of braces round an attribute, a factor or an earlier question's id, as in {${name}}.`,
    );
  }
  const factorIndex = new NameIndex('factor', new Set(factors).entries());
  const pipeOf = (name: string): Pipe => {
    const factor = factorIndex.find(name);
    const asked = earlier.find(name);
    if (factor !== undefined && asked)
      throw new InputError(
        `${where}: {${name}} is both a factor and an earlier question. Rename one of them.`,
      );
    if (factor !== undefined) return { from: 'factor', name: factor };
    if (!asked) return { from: 'attribute', name };
    requireOneAnswer(asked, `${where}, {${name}}`);
    return { from: 'answer', name: asked.id };
  };
  return Object.fromEntries(
    texts.flatMap(placeholdersOf).map((written) => [written, pipeOf(written.trim())]),
  );
}

export function requireOneAnswer({ id, tasks = 1 }: SurveyQuestion, where: string): void {
  if (tasks > 1)
    throw new InputError(
      `${where}: "${id}" has an answer for each of its ${tasks} tasks, and one is needed here. Remove this, or its "tasks".`,
    );
}

/** Gives a member's value of an attribute, or `undefined` if no member has such an attribute. */
export type AttributeLookup = (
  name: string,
) => ((member: Member) => string | number | boolean | null) | undefined;

function attributeIndex(members: readonly Member[]): NameIndex<string> {
  const names = new Set<string>();
  for (const { attributes = {} } of members) for (const name in attributes) names.add(name);
  return new NameIndex('attribute', names.entries());
}

const isName = (name: string): boolean => foldName(name) === 'name';

const pipesOf = ({ questions }: Survey): Pipe[] =>
  questions.flatMap(({ pipes = {} }) => Object.values(pipes));

/** Refuses a placeholder that names nothing among these members, or two things. */
export function bindAttributes(
  survey: Survey,
  members: readonly Member[],
  where: string,
): AttributeLookup {
  const attributes = attributeIndex(pipesOf(survey).length > 0 ? members : []);
  const lookup: AttributeLookup = (name) => {
    if (isName(name)) return (member) => member.name;
    const key = attributes.find(name);
    return key === undefined ? undefined : (member) => member.attributes?.[key] ?? null;
  };
  for (const { id, pipes = {} } of survey.questions) {
    for (const [written, { from, name }] of Object.entries(pipes)) {
      const here = `${where}, question "${id}": {${written}}`;
      if (from !== 'attribute' && lookup(name)) {
        const other = from === 'answer' ? 'question' : 'factor';
        throw new InputError(
          `${here} is both an attribute of the agents and a ${other}. Give the ${other} another name, such as ${name}_2.`,
        );
      }
      // Braces round a set or JSON, as in {1, 2}, are plain text.
      if (from === 'attribute' && !lookup(name) && placeholderIn(`{${written}}`) !== undefined)
        throw new InputError(
          `${here} names no attribute, no earlier question and no factor of this question.${adviceFor(name, survey, attributes)} To send the braces, write \\{${written}\\}.`,
        );
    }
  }
  return lookup;
}

function adviceFor(name: string, { questions }: Survey, attributes: NameIndex<string>): string {
  const byId = new NameIndex(
    'question',
    questions.map(({ id }) => [id, id] as const),
  );
  if (byId.find(name) !== undefined) return ` Ask "${name}" before this question.`;
  const row = questions.find(({ matrix }) => matrix && foldName(matrix.id) === foldName(name));
  if (row) return ` Name one row of that matrix, such as {${row.id}}.`;
  const factors = questions.flatMap(({ factors = {} }) => Object.keys(factors));
  const factorIndex = new NameIndex('factor', new Set(factors).entries());
  if (factorIndex.find(name) !== undefined)
    return ' To ask several things about one vignette, give it "rows".';
  return (
    attributes.suggest(name) ||
    byId.suggest(name.replace(/\.answer$/, '')) ||
    factorIndex.suggest(name)
  );
}
