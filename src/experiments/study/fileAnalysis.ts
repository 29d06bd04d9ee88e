import { InputError } from '../../../domain/errors.js';
import type { Started } from '../../../domain/events.js';
import { NameIndex } from '../../../infra/files/nameIndex.js';
import type { SurveyQuestion } from '../survey/question.js';
import { NAMED_MODEL } from './agentModels.js';
import { readHumanAnswers } from './people/humanTable.js';
import type { HumanSource } from './people/source.js';
import { questionInfo } from './questionReadings.js';
import { weightOf } from './reading.js';
import type { WrittenStudy } from './schema.js';
import type { ScheduledSurvey, StudyAnalysis, StudyCell, StudyMeasure } from './study.js';

/** Checks the names in a study's `analysis` before anything is run. */
export async function resolveAnalysis(
  { analysis, assign }: WrittenStudy,
  path: string,
  {
    measures,
    cells,
    started,
    humanSource,
  }: {
    measures: readonly StudyMeasure[];
    cells: readonly StudyCell[];
    started: Started;
    humanSource?: HumanSource;
  },
): Promise<{ analysis?: StudyAnalysis; warnings?: string[] }> {
  if (!analysis) return {};
  const { surveys = [] } = cells[0]!;
  const where = `${path}: analysis`;
  const outcomes = [
    ...measures.map(({ name }) => name),
    ...surveys.flatMap((one) => outcomesOf(one, surveys)),
  ];
  const people = started.members.filter(({ institution }) => !institution);
  const columns = new Set(people.flatMap(({ attributes = {} }) => Object.keys(attributes)));
  const attributes = new NameIndex('attribute', columns.entries());
  const groupings = new NameIndex('attribute', new Set([...columns, NAMED_MODEL]).entries());
  const weight = analysis.weight && attributes.get(analysis.weight, `${where}.weight`);
  for (const member of people) weightOf(member, weight);
  if (analysis.missing && analysis.humans === undefined)
    throw new InputError(
      `${where}.missing is for the table under "humans". For the agents' table, write "set: { missing: … }".`,
    );
  const subgroups = analysis.subgroups?.map((name) => groupings.get(name, `${where}.subgroups`));
  const { missing } = analysis;
  const humans =
    humanSource &&
    (await readHumanAnswers(humanSource, { cells, assign, weight, subgroups, missing }));
  const resolved = {
    primary:
      analysis.primary &&
      new NameIndex('outcome', new Set(outcomes).entries()).get(
        analysis.primary,
        `${where}.primary`,
      ),
    subgroups,
    weight,
    correction: analysis.correction,
    humans: humans?.answers,
    humanSample: humans?.sample,
  };
  return { analysis: resolved, warnings: humans?.warnings };
}

function outcomesOf({ survey, since }: ScheduledSurvey, all: readonly ScheduledSurvey[]): string[] {
  const earlier = all.find((other) => other.survey.name === since)?.survey.questions ?? [];
  return survey.questions.flatMap((question) => {
    const { name, isConjoint } = questionInfo(survey.name, question) ?? {};
    if (name === undefined) return [];
    return !isConjoint && earlier.some(({ id }) => id === question.id)
      ? [name, `${name}.change`]
      : [name];
  });
}

/** The name of the earlier survey that change is taken from. The questions that they share must be alike. */
export function resolveSince(
  since: string,
  { survey, step = Infinity }: ScheduledSurvey,
  earlier: readonly ScheduledSurvey[],
  where: string,
): string {
  const named = earlier.map((one) => [one.survey.name, one] as const);
  const before = new NameIndex('survey above this one called', named).get(since, `${where}: since`);
  if ((before.step ?? Infinity) >= step)
    throw new InputError(
      `${where}: "${since}" is not at an earlier step. Give it a "step" or a "time".`,
    );
  const answersOf = (question: SurveyQuestion): string => {
    const { type, min, max, choices } = question as Record<string, unknown>;
    const { factors, profiles, tasks = 1 } = question;
    return JSON.stringify([type, min, max, choices, factors, profiles, tasks]);
  };
  const pairs = survey.questions.flatMap((question) =>
    before.survey.questions.flatMap((other) =>
      other.id === question.id ? [[question, other] as const] : [],
    ),
  );
  if (pairs.length === 0)
    throw new InputError(
      `${where} shares no question's id with "${since}". Give a repeated question one id.`,
    );
  const [unlike] = pairs.find(([a, b]) => answersOf(a) !== answersOf(b)) ?? [];
  if (!unlike) return before.survey.name;
  throw new InputError(
    `${where}: "${unlike.id}" has other choices, other factors or another scale in "${since}", so it has no change. Make them alike, or give one another id.`,
  );
}
