import { InputError } from '../../../domain/errors.js';
import { isMissing } from '../../../infra/files/graphs/cells.js';
import { NameIndex } from '../../../infra/files/nameIndex.js';
import { foldName } from '../../../infra/files/names.js';
import { readGrid } from '../../../infra/files/table.js';
import { parseNumber } from '../../../infra/files/values.js';
import { isWeight } from '../../scenarios/population/attributes.js';
import { isIdentifier } from '../../scenarios/population/column.js';
import { codeKey } from '../../scenarios/population/codebook.js';
import type { PopulationSettings } from '../../scenarios/population/settings.js';
import type { SurveyQuestion } from '../survey/question.js';
import { distributionOf, type Answer } from './humans.js';
import type { HumanAnswers, StudyCell } from './study.js';

/** The answers that a choice or a scale can get. Other questions have no distribution here. */
function answersTo(question: SurveyQuestion): Answer[] | undefined {
  if (question.type === 'choice') return [...question.choices];
  if (question.type !== 'scale') return undefined;
  return Array.from({ length: question.max - question.min + 1 }, (_, at) => question.min + at);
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

/**
 * Reads a table with a row for each person, and a column for each question's `id` or `survey.id`. People
 * get the weights that agents have: those of the analysis, or those by which agents were drawn.
 */
export async function readHumanAnswers(
  path: string,
  studyCells: readonly StudyCell[],
  analysisWeight: string | undefined,
  missing: PopulationSettings['missing'] = [],
): Promise<{ answers: HumanAnswers[]; warnings: string[] }> {
  const { surveys = [], prepared } = studyCells[0]!;
  const asked = surveys.flatMap(({ survey: { name, questions } }) =>
    questions.map((question) => ({ topic: `${name}.${question.id}`, question })),
  );
  const { headings, rows } = await readGrid(
    path,
    asked.flatMap(({ topic, question }) => [topic, question.id]),
  );
  const columnOf = (name: string): number => headings.map(foldName).indexOf(foldName(name));
  const missingCodes = missingCodesOf(missing, headings, path);
  const weight = analysisWeight ?? prepared.sample?.weight;
  const weightAt = weight === undefined ? -1 : columnOf(weight);
  const warnings = unlikeSamples(studyCells, path);
  if (weight !== undefined && weightAt < 0)
    warnings.push(
      `${path} has no column "${weight}", so its answers are not weighted, and the agents' are.`,
    );

  const answersIn = (column: number, options: readonly Answer[]): (readonly [Answer, number])[] => {
    const index = new NameIndex<Answer>(
      'answer',
      options.map((option) => [String(option), option]),
    );
    return rows.flatMap(({ line, cells }) => {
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
  };

  const tables = studyCells.flatMap((cell) => cell.prepared.tables ?? []);
  const shown = new Set(tables.flatMap((table) => table.shown).map(foldName));
  const leaveOut = (column: number, reason: string): [] => {
    warnings.push(`${path}: the column "${headings[column]}" is not compared, because ${reason}.`);
    return [];
  };
  const used = new Set([weightAt]);
  const answers = asked.flatMap(({ topic, question }): HumanAnswers[] => {
    const column = columnOf(topic) >= 0 ? columnOf(topic) : columnOf(question.id);
    if (column < 0) return [];
    used.add(column);
    const leaked = [question.id, topic].find((name) => shown.has(foldName(name)));
    if (leaked)
      warnings.push(
        `The persona holds the column "${leaked}", which is the answer that "${topic}" asks for, so agents can copy it. To keep it from them, list it under "hide".`,
      );
    const options = answersTo(question);
    if (!options)
      return leaveOut(
        column,
        `its question is of type ${question.type}, and only choices and scales are`,
      );
    const given = answersIn(column, options);
    if (given.every(([, own]) => own === 0))
      return leaveOut(column, 'it has no answer that counts');
    return [{ topic, options, ...distributionOf(options, given) }];
  });
  if (answers.length === 0) {
    const ids = new Set(asked.flatMap(({ question }) => (answersTo(question) ? question.id : [])));
    throw new InputError(
      `${path} has no answers to the study's choices or scales. Head a column with a question's id: ${[...ids].join(', ')}.`,
    );
  }

  // A column that the agents' own table has too describes the people, and holds no answers.
  const describing = new Set(
    tables
      .flatMap((one) => [
        ...one.shown,
        ...one.usedByWorld,
        ...one.hidden.map(({ column }) => column),
      ])
      .map(foldName),
  );
  for (const [at, heading] of headings.entries()) {
    if (used.has(at)) continue;
    const column = { heading, cells: rows.map(({ cells }) => cells[at] || undefined) };
    if (isWeight(column))
      warnings.push(
        `${path}: the column "${heading}" is not used. To weight people and agents by it, name it under "analysis.weight".`,
      );
    else if (!describing.has(foldName(heading)) && !isIdentifier(column))
      leaveOut(at, 'no question has that id');
  }
  return { answers, warnings };
}

/** The ways in which the agents who answer stand for other people than the table's. */
function unlikeSamples(cells: readonly StudyCell[], path: string): string[] {
  const samples = cells.map(({ prepared }) => prepared.sample);
  const { surveys = [] } = cells[0]!;
  const faults = [
    samples.some((sample) => sample?.shares) && 'The sample gives its strata shares of its own',
    new Set(samples.map((sample) => sample?.weight)).size > 1 &&
      'Conditions are drawn by different weights',
    ...surveys.map(
      ({ survey, agents, where }) =>
        (agents ?? where) && `The survey "${survey.name}" asks only some agents`,
    ),
  ];
  return faults.flatMap((fault) =>
    fault
      ? `${fault}, and all of ${path} is compared, so the two may not stand for the same people.`
      : [],
  );
}
