import { InputError } from '../../../domain/errors.js';
import { isMissing } from '../../../infra/files/graphs/cells.js';
import { NameIndex } from '../../../infra/files/nameIndex.js';
import { foldName } from '../../../infra/files/names.js';
import { notify } from '../../../infra/files/notify.js';
import { readGrid } from '../../../infra/files/table.js';
import { parseNumber } from '../../../infra/files/values.js';
import { codeKey } from '../../scenarios/population/codebook.js';
import type { PopulationSettings } from '../../scenarios/population/settings.js';
import type { Survey, SurveyQuestion } from '../survey/question.js';
import { distance } from './inference/estimate.js';
import type { AnswerRow, HumanComparison } from './results.js';
import type { HumanAnswers, StudyDesign, Distribution } from './study.js';

type Answer = string | number;

/** The answers that a choice or a scale can get. Other questions have no distribution here. */
function answersTo(question: SurveyQuestion): Answer[] | undefined {
  if (question.type === 'choice') return [...question.choices];
  if (question.type !== 'scale') return undefined;
  return Array.from({ length: question.max - question.min + 1 }, (_, at) => question.min + at);
}

function distributionOf(
  options: readonly Answer[],
  given: readonly (readonly [Answer, weight: number])[],
): Distribution {
  const sums = options.map(() => 0);
  for (const [answer, weight] of given) sums[options.indexOf(answer)]! += weight;
  const total = sums.reduce((a, b) => a + b);
  const shares = sums.map((sum) => sum / (total || 1));
  if (typeof options[0] !== 'number') return { n: given.length, shares };
  const expect = (of: (point: number) => number): number =>
    shares.reduce((sum, share, at) => sum + share * of(options[at] as number), 0);
  const mean = expect((point) => point);
  return { n: given.length, shares, mean, sd: Math.sqrt(expect((point) => (point - mean) ** 2)) };
}

/** By column, the codes that stand for no answer. */
function missingCodesOf(
  missing: NonNullable<PopulationSettings['missing']>,
  headings: readonly string[],
  path: string,
): Set<string>[] {
  if (Array.isArray(missing)) return headings.map(() => new Set(missing.map(codeKey)));
  const codes = headings.map((heading) => [heading, new Set<string>()] as const);
  const byHeading = new NameIndex(`column of ${path} called`, codes);
  for (const [heading, values] of Object.entries(missing))
    for (const value of values) byHeading.get(heading, 'analysis.missing').add(codeKey(value));
  return codes.map(([, own]) => own);
}

/** Reads a table with a row for each person, and a column for each question's `id` or `survey.id`. */
export async function readHumanAnswers(
  path: string,
  surveys: readonly Survey[],
  weight: string | undefined,
  missing: PopulationSettings['missing'] = [],
): Promise<HumanAnswers[]> {
  const asked = surveys.flatMap(({ name, questions }) =>
    questions.flatMap((question) => {
      const options = answersTo(question);
      return options ? { topic: `${name}.${question.id}`, id: question.id, options } : [];
    }),
  );
  const { headings, rows } = await readGrid(
    path,
    asked.flatMap(({ topic, id }) => [topic, id]),
  );
  const columnOf = (name: string): number => headings.map(foldName).indexOf(foldName(name));
  const missingCodes = missingCodesOf(missing, headings, path);
  const weightAt = weight === undefined ? -1 : columnOf(weight);
  if (weight !== undefined && weightAt < 0)
    notify(
      `Warning: ${path} has no column "${weight}", so its answers are not weighted, and the agents' are.`,
    );
  const found = asked.flatMap(({ topic, id, options }): HumanAnswers[] => {
    const column = columnOf(topic) >= 0 ? columnOf(topic) : columnOf(id);
    if (column < 0) return [];
    const index = new NameIndex<Answer>(
      'answer',
      options.map((option) => [String(option), option]),
    );
    const given = rows.flatMap(({ line, cells }) => {
      const cell = (cells[column] ?? '').replace(/(?<=^-?\d+)\.0+$/, '');
      if (missingCodes[column]?.has(codeKey(cell))) return [];
      const where = `${path}:${line}: ${headings[column]}`;
      // Names match without their dashes, which here may be a minus sign.
      const exact = options.find((option) => String(option) === cell);
      if (exact === undefined && isMissing(cell)) return [];
      if (exact === undefined && typeof options[0] === 'number')
        throw new InputError(
          `${where}: "${cell}" is no point of the scale. Give ${options[0]} to ${options.at(-1)}, or if it stands for no answer, write "missing: [${cell}]" under "analysis".`,
        );
      const own =
        weightAt < 0 ? 1 : parseNumber(cells[weightAt] ?? '', `${path}:${line}: ${weight}`);
      return [[exact ?? index.get(cell, where), own] as const];
    });
    return given.length > 0 ? [{ topic, options, ...distributionOf(options, given) }] : [];
  });
  if (found.length > 0) return found;
  throw new InputError(
    `${path} has no answers to the study's choices or scales. Head a column with a question's id: ${[...new Set(asked.map(({ id }) => id))].join(', ')}.`,
  );
}

/** The agents of each cell, over all its seeds, beside the people. */
export function compareWithHumans(
  { cells, analysis }: StudyDesign,
  answers: readonly AnswerRow[],
): HumanComparison[] {
  return (analysis?.humans ?? []).map(({ topic, options, ...people }) => {
    const own = answers.filter(
      (row) => `${row.survey}.${row.question}` === topic && row.answer !== null,
    );
    const compared = cells.flatMap((_, cell) => {
      const given = own
        .filter((row) => row.cell === cell)
        .map(
          ({ answer, attributes }) =>
            [answer as Answer, Number(attributes[analysis!.weight ?? ''] ?? 1)] as const,
        );
      if (given.length === 0) return [];
      const agents = distributionOf(options, given);
      return {
        cell,
        ...agents,
        ...distance([...agents.shares], [...people.shares], typeof options[0] === 'number'),
      };
    });
    return { topic, options, people, cells: compared };
  });
}
