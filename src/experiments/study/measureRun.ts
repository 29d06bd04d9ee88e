import { PauseError } from '../../../domain/errors.js';
import type { ReplyHealth } from '../../analysis/health/counter.js';
import { healthOfAnswers, healthOfCodes, healthOfTurns } from '../../analysis/health/stored.js';
import type { SurveyAnswer } from '../../analysis/reader/answers.js';
import { codesOf } from '../../analysis/reader/codes.js';
import { controlResult } from '../../analysis/reader/control.js';
import { runWarnings } from '../../analysis/warnings/warnings.js';
import type { History } from '../../runtime/history.js';
import type { ControlTally } from '../../runtime/summary.js';
import type { SurveyResult } from '../survey/survey.js';
import { modelLabel, NAMED_MODEL } from './agentModels.js';
import { readCodedAnswers } from './codedAnswers.js';
import { countCalls, NO_COUNTS, sumCounts } from './counts.js';
import type { Observation } from './inference/effects.js';
import { columnMeasures } from './measures/allColumns.js';
import { changeReading, questionReading } from './questionReadings.js';
import { readMeasure, readingNamed, weightOf, type Reading } from './reading.js';
import { clustersOf } from './respondents.js';
import type { AnswerRow, Counts, RunResult, SampledAnswer } from './results.js';
import { sampleAnswers } from './samples.js';
import { measuresIn, type MeasureContext, type ScheduledSurvey } from './study.js';
import type { StudyDesign, StudyMeasure } from './study.js';

export interface MeasuredRun {
  readonly result: RunResult;
  readonly readings: readonly Reading[];
  readonly answers: readonly AnswerRow[];
  readonly samples: readonly SampledAnswer[];
  /** By agent. */
  readonly agents: readonly (Counts & Pick<Observation, 'attributes'>)[];
  /** Each arm had a model of its own, so the arms differed in every condition. */
  readonly modelByArm?: boolean;
  readonly health: readonly ReplyHealth[];
  readonly isGame: boolean;
  readonly controlAnswers: readonly ControlTally[];
  /** They do not name the run, so that a study can show each once. */
  readonly warnings: readonly string[];
}

/** Measures a finished run and surveys its agents. It throws a `PauseError` if a survey pauses. */
export async function measureRun(
  history: History,
  design: StudyDesign,
  cell: number,
  context: MeasureContext,
  survey: (scheduled: ScheduledSurvey) => Promise<SurveyResult>,
): Promise<MeasuredRun> {
  const { cells, measures, measuresAllColumns, analysis } = design;
  const { id: runId, parent, firstStep: at, progress, setup } = history.run;
  const members = await history.members();
  const { named, by } = setup.traits;
  const splitsByModel = named !== undefined || analysis?.subgroups?.includes(NAMED_MODEL);
  const attributesOf = members.map((member) =>
    splitsByModel
      ? { [NAMED_MODEL]: modelLabel(history, member), ...member.attributes }
      : (member.attributes ?? {}),
  );
  const clusters = clustersOf(design, members);
  const observe = (agent: number, value: number): Observation => ({
    agent,
    value,
    weight: weightOf(members[agent]!, analysis?.weight),
    cluster: clusters?.[agent],
    attributes: attributesOf[agent]!,
  });
  const readings: Reading[] = [];
  const unreached: string[] = [];
  const warnings = await runWarnings(history, {
    trustCode: context.trustCode,
    withoutHealth: true,
    onUnreached: (entry) => unreached.push(entry),
  }).finally(context.gateway?.clock.hold());
  const warn = (message: string): void => void warnings.push(message);
  const read = (measure: StudyMeasure): Promise<Reading> =>
    readMeasure(history, measure, { ...context, warn }, observe);
  const listed = measuresIn(design, cells[cell]!);
  for (const measure of listed) if (!measure.coding) readings.push(await read(measure));

  const agents = attributesOf.map((attributes) => ({ ...NO_COUNTS, attributes }));
  await countCalls(history, agents);
  const health = [...(await healthOfTurns(history))];
  const answers: AnswerRow[] = [];
  const withPrompts: (readonly SurveyAnswer[])[] = [];
  for (const scheduled of cells[cell]!.surveys ?? []) {
    const surveyed = await survey(scheduled);
    if (surveyed.status === 'paused') throw new PauseError(surveyed.reason);
    warnings.push(...surveyed.warnings);
    withPrompts.push(surveyed.answers);
    health.push(...healthOfAnswers(surveyed.answers));
    for (const question of scheduled.survey.questions) {
      const own = surveyed.answers.filter((answer) => answer.question === question.id);
      const reading = questionReading(surveyed.survey, question, own, observe);
      const before = readingNamed(readings, `${scheduled.since}.${question.id}`);
      if (reading) readings.push(reading);
      if (reading && before && scheduled.since && !reading.info.isConjoint)
        readings.push(changeReading(before, reading));
    }
    for (const answer of surveyed.answers) {
      const counts = agents[answer.agent]!;
      answers.push({
        ...rowOf(answer),
        runId,
        cell,
        seed: setup.seed,
        attributes: counts.attributes,
      });
      counts.surveyAnswers += Number(!answer.skipped);
      counts.surveyFallbacks += Number(answer.fallback);
      counts.surveyRefusals += Number(answer.refusal !== undefined);
    }
  }
  const asked = { surveys: cells[cell]!.surveys, answers };
  for (const [at, { coding, ...measure }] of listed.entries()) {
    if (!coding) continue;
    const reading = await readCodedAnswers(
      history,
      { ...measure, coding },
      asked,
      context,
      observe,
    );
    // In the order of the study's list, whose first is the primary outcome unless one is named.
    readings.splice(at, 0, reading);
  }
  health.push(...healthOfCodes((await codesOf(history)).values()));
  // After the questions, so that a survey's first one stays the primary outcome.
  if (measuresAllColumns)
    for (const measure of await columnMeasures(history, measures, warn))
      readings.push(await read(measure));

  const result: RunResult = {
    runId,
    cell,
    seed: setup.seed,
    digest: progress.digest!,
    ...(parent !== undefined && { fork: { parent, at } }),
    ...valuesOf(readings),
    ...(unreached.length > 0 && { unreached }),
    ...sumCounts(agents),
  };
  const samples = await sampleAnswers(history, design, cell, withPrompts.flat()).finally(
    context.gateway?.clock.hold(),
  );
  return {
    result,
    readings,
    answers,
    samples,
    agents,
    health,
    isGame: history.started.groups !== undefined,
    controlAnswers: (await controlResult(history))?.questions ?? [],
    modelByArm: by === 'arm',
    warnings,
  };
}

export function valuesOf(
  readings: readonly Reading[],
): Pick<RunResult, 'values' | 'n' | 'missing'> {
  return {
    values: Object.fromEntries(readings.map(({ info, value }) => [info.name, value])),
    n: Object.fromEntries(readings.map(({ info, n }) => [info.name, n])),
    missing: Object.fromEntries(
      readings.flatMap(({ info, value, missing }) =>
        value === null ? [[info.name, missing!]] : [],
      ),
    ),
  };
}

/** Without the prompt, since a study holds all its answers in memory. */
function rowOf(given: SurveyAnswer): Omit<SurveyAnswer, 'messages' | 'reply' | 'usage'> {
  const { survey, question, type, text, agent, name, step } = given;
  const { answer, order, skipped, inherited, fallback, refusal } = given;
  const { task, profiles, elicit, probabilities, outsideLabels } = given;
  const { factorOrder, rowPosition, piped, shownChoices, skipReason } = given;
  return {
    survey,
    question,
    type,
    text,
    agent,
    name,
    step,
    answer,
    order,
    task,
    profiles,
    factorOrder,
    rowPosition,
    piped,
    shownChoices,
    elicit,
    probabilities,
    outsideLabels,
    skipped,
    skipReason,
    inherited,
    fallback,
    refusal,
  };
}
