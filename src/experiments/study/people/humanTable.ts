import { InputError } from '../../../../domain/errors.js';
import { isMissing } from '../../../../infra/files/graphs/cells.js';
import { foldName } from '../../../../infra/files/names.js';
import { isWeight } from '../../../scenarios/population/attributes.js';
import { blankMissing, decode } from '../../../scenarios/population/codebook.js';
import { isIdentifier } from '../../../scenarios/population/column.js';
import type { PopulationSettings } from '../../../scenarios/population/settings.js';
import { PeopleTable } from '../../../scenarios/population/table.js';
import type { ReadPopulation } from '../../../scenarios/population/watcher.js';
import { optionsOf, type SurveyQuestion } from '../../survey/question.js';
import { NAMED_MODEL } from '../agentModels.js';
import type { StudyAnalysis, StudyCell, StudyDesign } from '../study.js';
import { AnswerCells } from './answerCells.js';
import { distributionOf, valuesOf, weightOf } from './distribution.js';
import { HumanRows, resolveArms } from './humanRows.js';
import { checkLeaks } from './leaks.js';
import type { HumanAnswers, HumanRow, HumanSample } from './sample.js';
import type { AskedQuestion, HumanSource } from './source.js';

interface HumanRequest
  extends Pick<StudyAnalysis, 'weight' | 'subgroups'>, Pick<StudyDesign, 'assign'> {
  readonly cells: readonly StudyCell[];
  readonly missing?: PopulationSettings['missing'];
}

/** Why a question cannot be compared with a column of answers, if it cannot. */
function whyNotCompared(question: SurveyQuestion): string | undefined {
  if (question.type === 'open')
    return 'its question is of type open, and texts have no distribution';
  if (question.factors)
    return 'its question has factors, and the table does not say which levels each person saw';
  return undefined;
}

/** Reads a table with a row for each person, once the study's worlds have read the agents' tables. */
export async function readHumanAnswers(
  source: HumanSource,
  request: HumanRequest,
): Promise<{ answers: HumanAnswers[]; sample: HumanSample; warnings: string[] }> {
  const { path, where, settings } = source;
  const { cells } = request;
  const surveys = (cells[0]!.surveys ?? []).map(({ survey }) => survey);
  const { table, asked } = await source.open(surveys);
  const population = samePeople(source, cells);
  const decoded = await decodedCopy(source, table, request.missing);
  const people = new HumanRows(source, decoded, population);
  const warnings = [
    ...unlikeSamples(cells, path),
    ...people.warnings,
    ...checkLeaks(asked, cells, population !== undefined, where),
  ];
  const leaveOut = ({ columns }: Pick<AskedQuestion, 'columns'>, reason: string): [] => {
    const { heading } = columns[0]!;
    warnings.push(`${path}: the column "${heading}" is not compared, because ${reason}.`);
    return [];
  };

  const reader = new AnswerCells(table, decoded, settings.codes, where);
  const read = asked.flatMap((one) => {
    const reason = whyNotCompared(one.question);
    if (reason) return leaveOut(one, reason);
    const inTable = reader.answersTo(one);
    return { ...one, byRow: people.answerRows.map((row) => inTable[row ?? -1] ?? null) };
  });
  const answered = people.answerRows.map((_, at) => read.some(({ byRow }) => byRow[at] !== null));
  const wasAsked = randomPart(source, people, asked, answered);
  const sample = sampleOf(source, people, request, { answered, wasAsked }, warnings);
  const answers = read.flatMap(({ topic, question, columns, byRow }): HumanAnswers | [] => {
    const given = byRow.flatMap((answer, at) =>
      answer === null
        ? []
        : { values: valuesOf(question, { answer }), weight: sample.rows[at]!.weight },
    );
    if (weightOf(given) === 0) return leaveOut({ columns }, 'it has no answer that counts');
    return { topic, options: optionsOf(question), ...distributionOf(question, given), byRow };
  });
  if (answers.length === 0) {
    const questions = surveys.flatMap(({ questions }) => questions);
    const ids = new Set(questions.flatMap((one) => (whyNotCompared(one) ? [] : one.id)));
    throw new InputError(
      `${path} has no answers to the study's closed questions. Head a column with a question's id, or name its heading under "analysis.humans.columns": ${[...ids].join(', ')}.`,
    );
  }

  const weight = foldName(weightIn(request) ?? '');
  const used = new Set(asked.flatMap(({ columns }) => columns));
  const describing = describingHeadings(source, cells);
  for (const column of table.columns) {
    if (used.has(column) || foldName(column.heading) === weight) continue;
    if (isWeight(column))
      warnings.push(
        `${path}: the column "${column.heading}" is not used. To weight people and agents by it, name it under "analysis.weight".`,
      );
    else if (!describing.has(foldName(column.heading)) && !isIdentifier(column))
      leaveOut({ columns: [column] }, 'no question has that id');
  }
  return { answers, sample, warnings };
}

/** People get the weights that agents have: those of the analysis, or those by which agents were drawn. */
const weightIn = ({ weight, cells }: HumanRequest): string | undefined =>
  weight ?? cells[0]!.prepared.sample?.weight;

/** The table from which every condition takes its agents, if its rows are the people who answered. */
function samePeople(source: HumanSource, cells: readonly StudyCell[]): ReadPopulation | undefined {
  const found = source.populations.find(
    ({ table }) =>
      source.holdsSamePeople(table) &&
      cells.every(({ prepared }) => prepared.tables?.some(({ file }) => file === table.path)),
  );
  const { id, random } = source.settings;
  if (found || (id === undefined && !random)) return found;
  const remedy =
    id === undefined
      ? `Take the agents from ${source.path}, or name the column that joins the two tables under "id".`
      : `All conditions must take their agents from one table that has the column "${id}", named by "population" or in a scenario.`;
  throw new InputError(`${source.where}: no agent stands for a person who answered. ${remedy}`);
}

/** The table with the words of the agents' codebook, and without the codes for no answer. */
async function decodedCopy(
  source: HumanSource,
  table: PeopleTable,
  missing: HumanRequest['missing'],
): Promise<PeopleTable> {
  const columns = table.columns.map((column) => ({ ...column }));
  const copy = new PeopleTable(table.path, columns, table.size, table.lines);
  blankMissing(copy, missing, source.where.replace(/\.humans$/, ''));
  const [agents] = source.populations;
  if (!agents) {
    await decode(copy, {}, source.where);
    return copy;
  }
  const { codebook, missing: ofAgents, scenarioPath } = agents.settings;
  // A code that is missing in all the agents' columns may be an answer in another table.
  const applies = source.isSameFile(agents.table) || !Array.isArray(ofAgents);
  const settings = { codebook, missing: applies ? ofAgents : undefined };
  await decode(copy, settings, scenarioPath, { mayLackColumns: true });
  return copy;
}

/** Who was asked. Unless the study says, it is everyone with an answer or a code for no answer. */
function randomPart(
  { settings: { random }, where }: HumanSource,
  people: HumanRows,
  asked: readonly AskedQuestion[],
  answered: readonly boolean[],
): boolean[] {
  if (!random) return [];
  if (random === true) {
    const columns = asked.flatMap(({ columns }) => columns);
    return people.answerRows.map(
      (row = -1, at) => answered[at]! || columns.some(({ cells }) => !isMissing(cells[row])),
    );
  }
  const chosen = new Set(people.select(random, `${where}.random`));
  return people.answerRows.map((_, at) => chosen.has(at));
}

function sampleOf(
  source: HumanSource,
  people: HumanRows,
  request: HumanRequest,
  { answered, wasAsked }: Record<'answered' | 'wasAsked', readonly boolean[]>,
  warnings: string[],
): HumanSample {
  const { path, settings } = source;
  const weight = weightIn(request);
  const weights = weight === undefined ? undefined : people.weightsIn(weight, answered);
  if (weight !== undefined && !weights)
    warnings.push(
      `${path} has no column "${weight}", so its answers are not weighted, and the agents' are.`,
    );
  const subgroups = (request.subgroups ?? []).flatMap((name) => {
    const values = people.valuesOf(name);
    if (!values && name !== NAMED_MODEL)
      warnings.push(`${path} has no column "${name}", so people are not compared by it.`);
    return values ? { name, values } : [];
  });
  const { arms, armOf } = resolveArms(source, people, request);
  if (settings.random && arms?.by === 'row' && [...armOf.keys()].every((at) => wasAsked[at]))
    warnings.push(
      `${path}: only those who were asked have an arm, so the model adds nothing to their answers. Give every row an arm, or make each arm a condition.`,
    );
  const names = people.agentNames();
  const rows = names.map((agents, at): HumanRow => ({
    weight: weights?.[at] ?? 1,
    attributes: Object.fromEntries(subgroups.map(({ name, values }) => [name, values[at]!])),
    arm: armOf.get(at),
    ...(agents.length > 0 && { agents }),
    ...(wasAsked[at] && { isAsked: true }),
  }));
  return { rows, arms };
}

/** The columns that describe people and hold no answers, such as those of the agents' own table. */
function describingHeadings(source: HumanSource, cells: readonly StudyCell[]): Set<string> {
  const ofAgents = cells
    .flatMap(({ prepared }) => prepared.tables ?? [])
    .flatMap(({ shown, usedByWorld, hidden }) => [
      ...shown,
      ...usedByWorld,
      ...hidden.map(({ column }) => column),
    ]);
  return new Set([...ofAgents, ...source.designHeadings, source.settings.id ?? ''].map(foldName));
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
