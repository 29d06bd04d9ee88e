import { InputError, MetropolisError, PauseError } from '../../../domain/errors.js';
import type { Member } from '../../../domain/world.js';
import type { SurveyAnswer } from '../../analysis/reader/answers.js';
import type { History } from '../../runtime/history.js';
import type { SurveyQuestion } from '../survey/question.js';
import type { SurveyResult } from '../survey/survey.js';
import { sampleCurve } from './comparisons.js';
import { changeScores, weightedMean, type Observation } from './inference/effects.js';
import type { AnswerRow, Counts, MeasureInfo, RunResult } from './results.js';
import type {
  Measure,
  MeasureContext,
  MeasureValue,
  ScheduledSurvey,
  StudyDesign,
} from './study.js';

const COUNT = { min: 0, max: Number.MAX_SAFE_INTEGER };
/** For a measure that declares no scale, so that no interval of a share or a count leaves it. */
const SCALE_OF_UNIT = new Map([
  ['share', { min: 0, max: 1 }],
  ['agents', COUNT],
  ['links', COUNT],
]);

/** What a run gives for one measure or question. */
export interface Reading extends Pick<MeasureValue, 'value' | 'curve'> {
  readonly info: MeasureInfo;
  /** The agents' own values, by part. A value that has no parts is under `undefined`. */
  readonly observations?: ReadonlyMap<string | undefined, readonly Observation[]>;
}

export interface MeasuredRun {
  readonly result: RunResult;
  readonly readings: readonly Reading[];
  readonly answers: readonly AnswerRow[];
  /** By agent. */
  readonly agents: readonly (Counts & Pick<Observation, 'attributes'>)[];
}

export const NO_COUNTS: Counts = {
  calls: 0,
  fallbacks: 0,
  refusals: 0,
  surveyAnswers: 0,
  surveyFallbacks: 0,
  surveyRefusals: 0,
};

export function sumCounts(all: readonly Counts[]): Counts {
  const sums = { ...NO_COUNTS };
  for (const counts of all)
    for (const key of Object.keys(sums) as (keyof Counts)[]) sums[key] += counts[key];
  return sums;
}

/** Measures a finished run and surveys its agents. It throws a `PauseError` if a survey pauses. */
export async function measureRun(
  history: History,
  { cells, measures, analysis }: StudyDesign,
  cell: number,
  context: MeasureContext,
  survey: (scheduled: ScheduledSurvey) => Promise<SurveyResult>,
): Promise<MeasuredRun> {
  const { id: runId, parent, firstStep: at, progress, setup } = history.run;
  const members = await history.members();
  const observe = (agent: number, value: number): Observation => ({
    agent,
    value,
    weight: weightOf(members[agent]!, analysis?.weight),
    attributes: members[agent]!.attributes ?? {},
  });
  const readings: Reading[] = [];
  for (const measure of measures)
    readings.push(await readMeasure(history, measure, context, observe));

  const agents = members.map(({ attributes = {} }) => ({ ...NO_COUNTS, attributes }));
  await countCalls(history, agents);
  const answers: AnswerRow[] = [];
  for (const scheduled of cells[cell]!.surveys ?? []) {
    const surveyed = await survey(scheduled);
    if (surveyed.status === 'paused') throw new PauseError(surveyed.reason);
    for (const question of scheduled.survey.questions) {
      const own = surveyed.answers.filter((answer) => answer.question === question.id);
      const reading = questionReading(surveyed.survey, question, own, observe);
      const before = readings.find(({ info }) => info.name === `${scheduled.since}.${question.id}`);
      if (reading) readings.push(reading);
      if (reading && before && scheduled.since) readings.push(changeReading(before, reading));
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
  const result: RunResult = {
    runId,
    cell,
    seed: setup.seed,
    digest: progress.digest!,
    ...(parent !== undefined && { fork: { parent, at } }),
    values: Object.fromEntries(readings.map(({ info, value }) => [info.name, value])),
    ...sumCounts(agents),
  };
  return { result, readings, answers, agents };
}

export function weightOf(
  { name, attributes }: Member,
  attribute: string | undefined,
): number | undefined {
  // A newcomer has no row in the table.
  if (attribute === undefined || !attributes) return undefined;
  const weight = attributes[attribute];
  if (typeof weight === 'number' && weight >= 0) return weight;
  throw new InputError(
    `The weight "${attribute}" of ${name} is ${JSON.stringify(weight) ?? 'missing'}. Give everyone a number, 0 or more.`,
  );
}

type Observe = (agent: number, value: number) => Observation;

export function infoOf(measure: Measure): MeasureInfo {
  const { name, description, unit, curveLabel, separateParts, modelLabelled } = measure;
  const scale = measure.scale ?? SCALE_OF_UNIT.get(unit);
  return { name, description, unit, curveLabel, scale, separateParts, modelLabelled };
}

/** Without the prompt, since a study holds all its answers in memory. */
function rowOf(given: SurveyAnswer): Omit<SurveyAnswer, 'messages' | 'reply' | 'usage'> {
  const { survey, question, type, text, agent, name, step } = given;
  const { answer, order, skipped, inherited, fallback, refusal } = given;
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
    skipped,
    inherited,
    fallback,
    refusal,
  };
}

async function readMeasure(
  history: History,
  measure: Measure,
  context: MeasureContext,
  observe: Observe,
): Promise<Reading> {
  const { value, curve, byAgent } = await measure.read(history, context);
  const numbers = typeof value === 'object' ? Object.values(value ?? {}) : [value];
  if (![...numbers, ...(byAgent?.values() ?? [])].every(Number.isFinite))
    throw new MetropolisError(
      `The measure "${measure.name}" gave no number for run "${history.run.id}". Give null for a missing value.`,
    );
  const observed = byAgent && Array.from(byAgent, ([agent, own]) => observe(agent, own));
  return {
    info: infoOf(measure),
    value: observed?.some(({ weight }) => weight !== undefined)
      ? (weightedMean(observed) ?? null)
      : value,
    curve: curve && sampleCurve(curve, history.started.step, history.run.progress.step),
    observations: observed && new Map([[undefined, observed]]),
  };
}

/** Over a run's whole history, and so the same for a fork as for a run from the start. */
async function countCalls(history: History, agents: readonly Counts[]): Promise<void> {
  for await (const page of history.events({ kinds: ['acted', 'noted'] })) {
    for (const event of page) {
      const counts = agents[event.agent]!;
      if (event.kind === 'acted') counts.calls += event.calls?.length ?? 0;
      else if (event.topic === 'fallback') {
        counts.fallbacks++;
        if (event.data?.refused) counts.refusals++;
      }
    }
  }
}

/** What a question measures. Open answers are no numbers, and stay in `answers.csv`. */
export function questionInfo(survey: string, question: SurveyQuestion): MeasureInfo | undefined {
  const name = `${survey}.${question.id}`;
  const info = (lead: string, unit: string, min?: number, max?: number): MeasureInfo => ({
    name,
    description: `${lead}: ${question.text}`,
    unit,
    ...(min !== undefined && max !== undefined && { scale: { min, max } }),
  });
  switch (question.type) {
    case 'open':
      return undefined;
    case 'scale':
      return info(
        `The mean answer, from ${question.min} to ${question.max}, to`,
        'points',
        question.min,
        question.max,
      );
    case 'number':
      return info('The mean answer to', '', question.min, question.max);
    case 'choice':
      return info('The share of each answer to', 'share', 0, 1);
    case 'multiple':
      return { ...info('The share who picked each choice of', 'share', 0, 1), separateParts: true };
    case 'ranking': {
      const last = Math.min(question.max + 1, question.choices.length);
      const lead = `The mean rank of each choice, from 1 to ${last}${question.max < last ? ' for those left out' : ''}, in`;
      return { ...info(lead, 'ranks', 1, last), separateParts: true };
    }
  }
}

function questionReading(
  survey: string,
  question: SurveyQuestion,
  answers: readonly SurveyAnswer[],
  observe: Observe,
): Reading | undefined {
  const info = questionInfo(survey, question);
  const valid = answers.filter(({ answer }) => answer !== null);
  const valueOf = ({ answer }: SurveyAnswer, part: string | undefined): number => {
    if (part === undefined) return Number(answer);
    const place = [answer].flat().indexOf(part);
    if (question.type === 'ranking') return place < 0 ? question.max + 1 : place + 1;
    return Number(place >= 0);
  };
  const parts = 'choices' in question ? question.choices : [undefined];
  const observed = parts.map(
    (part) => [part, valid.map((one) => observe(one.agent, valueOf(one, part)))] as const,
  );
  return info && readingOf(info, new Map(observed));
}

function changeReading(before: Reading, after: Reading): Reading {
  const { name, unit, scale } = after.info;
  const range = scale && scale.max - scale.min;
  const info: MeasureInfo = {
    name: `${name}.change`,
    description: `Each agent's change since ${before.info.name}, among those who answered both times. ${after.info.description}`,
    unit: unit === 'share' ? 'change of share' : unit,
    ...(range !== undefined && { scale: { min: -range, max: range } }),
    separateParts: true,
  };
  const changes = [...after.observations!].map(
    ([part, later]) => [part, changeScores(before.observations!.get(part) ?? [], later)] as const,
  );
  return readingOf(info, new Map(changes));
}

function readingOf(info: MeasureInfo, observations: NonNullable<Reading['observations']>): Reading {
  const means = [...observations].map(([part, own]) => [part, weightedMean(own)] as const);
  const [part, first] = means[0]!;
  if (first === undefined) return { info, value: null, observations };
  const value = part === undefined ? first : (Object.fromEntries(means) as Record<string, number>);
  return { info, value, observations };
}
