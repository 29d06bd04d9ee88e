import { sum } from 'd3-array';
import { groupBy } from '../../../domain/groupBy.js';
import { isConjoint, movableOf, type SurveyQuestion } from '../survey/question.js';
import { picksOf } from '../survey/tally.js';
import { NAMED_MODEL } from './agentModels.js';
import { sumCounts } from './counts.js';
import { estimate, pValue } from './inference/estimate.js';
import { compareSubgroups, subgroupOf } from './inference/subgroups.js';
import { mean } from './measures/statistic.js';
import type { MeasuredRun } from './measureRun.js';
import { answerValue } from './questionReadings.js';
import type { AnswerRow, FallbackRow, MeasuredRows, PositionEffect } from './results.js';
import { formatValue, splitsOf, type StudyDesign } from './study.js';

/** Fallbacks and refusals in each cell: of all its agents, and by arm and subgroup. */
export function fallbackRows(design: StudyDesign, runs: readonly MeasuredRun[]): FallbackRow[] {
  const everyone = runs.flatMap(({ agents }) => agents);
  const groupings = splitsOf(design).map((attribute) => ({
    attribute,
    groupOf: subgroupOf(everyone.map((agent) => agent.attributes[attribute] ?? null)),
  }));
  return design.cells.flatMap((_, cell): FallbackRow[] => {
    const agents = runs.flatMap((run) => (run.result.cell === cell ? run.agents : []));
    const byGroup = groupings.flatMap(({ attribute, groupOf }) => {
      const having = agents.filter((agent) => attribute in agent.attributes);
      const groups = groupBy(having, (agent) => groupOf(agent.attributes[attribute]!));
      return [...groups.keys()].sort(compareSubgroups).map((value) => ({
        cell,
        subgroup: { attribute, value },
        ...sumCounts(groups.get(value)!),
      }));
    });
    return [{ cell, ...sumCounts(agents) }, ...byGroup];
  });
}

/** For each measure of a game's rows and each cell, how many of the rows rest on a default. */
export function measuredRows(runs: readonly MeasuredRun[]): MeasuredRows[] {
  const all = runs.flatMap(({ result: { cell }, readings }) =>
    readings.flatMap(({ info, rowCounts }) =>
      rowCounts ? { topic: info.name, cell, ...rowCounts } : [],
    ),
  );
  const alike = groupBy(all, ({ topic, cell }) => `${cell} ${topic}`);
  return Array.from(alike.values(), (own) =>
    own.reduce((a, b) => ({ ...a, rows: a.rows + b.rows, fellBack: a.fellBack + b.fellBack })),
  );
}

/** With a fixed order, this share of first choices is flagged, though it may be a real consensus. */
const SUSPECT_FIRST_SHARE = 0.95;
/** The chance that a study with no position effect is said to have one. */
const FALSE_ALARMS = 0.01;
const MIN_ANSWERS = 10;

/** How the place of a choice, or the direction of a scale, bears on the answers of each model. */
export function positionEffects(
  { cells }: StudyDesign,
  answers: readonly AnswerRow[],
): PositionEffect[] {
  const questions = new Map<string, SurveyQuestion>(
    cells.flatMap(({ surveys = [] }) =>
      surveys.flatMap(({ survey }) =>
        survey.questions.map((one) => [`${survey.name}.${one.id}`, one] as const),
      ),
    ),
  );
  const settingsOf = cells.map(({ models = {} }) =>
    Object.entries(models)
      .flatMap(([key, value]) => (value === undefined ? [] : `${key}=${formatValue(value)}`))
      .join(', '),
  );
  const modelOf = ({ cell, attributes }: AnswerRow): string =>
    [settingsOf[cell], attributes[NAMED_MODEL]].filter(Boolean).join(', ');
  // A fork's copy of an answer counts once with the original, which a shared past may hold.
  const seen = new Set<string>();
  const valid = answers.filter(
    ({ answer, order, inherited, seed, agent, survey, question, task, text, cell }) => {
      const key = JSON.stringify([seed, agent, survey, question, task, text, settingsOf[cell]]);
      const isCopy = inherited && seen.has(key);
      seen.add(key);
      return answer !== null && order && !isCopy;
    },
  );
  const groups = groupBy(valid, (row) =>
    JSON.stringify([`${row.survey}.${row.question}`, modelOf(row)]),
  );
  return [...groups].flatMap(([key, own]): PositionEffect[] => {
    const [topic, model] = JSON.parse(key) as [string, string];
    const question = questions.get(topic)!;
    const shares = own[0]!.order!.map((_, place) =>
      mean(own.map((row) => chanceOfPick(question, row, row.order![place]!))),
    );
    const common = {
      topic,
      type: question.type,
      ...(model && { model }),
      answers: own.length,
      shares,
    };
    // A conjoint's profiles are drawn alike, so the first is chosen by chance unless its place matters.
    const isDrawn = question.shuffle || isConjoint(question);
    if (!isDrawn || movableOf(question).length < 2) {
      const isSuspect = shares[0]! >= SUSPECT_FIRST_SHARE && own.length >= MIN_ANSWERS;
      return [{ ...common, isSuspect }];
    }
    // An agent has one order in all conditions of a seed, so its answers count as one observation.
    const byAgent = groupBy(own, ({ seed, agent }) => `${seed}/${agent}`);
    const advantage =
      question.type === 'scale' ? scaleAdvantage(question, own) : choiceAdvantage(question);
    const effect = estimate(Array.from(byAgent.values(), (rows) => mean(rows.map(advantage))))!;
    // Bonferroni's bound keeps a long survey from raising a false alarm.
    const isSuspect = byAgent.size >= MIN_ANSWERS && pValue(effect)! < FALSE_ALARMS / groups.size;
    return [{ ...common, effect, isSuspect }];
  });
}

/** 1 or 0, unless the answer has probabilities. */
function chanceOfPick(question: SurveyQuestion, row: AnswerRow, option: string | number): number {
  if (row.probabilities) return answerValue(question, row, option);
  return Number(picksOf(question, row.answer).includes(option));
}

/** Whether the first shown was picked, less the chance of that if position did not matter. */
function choiceAdvantage(question: SurveyQuestion): (row: AnswerRow) => number {
  const movable = movableOf(question);
  const candidates = question.shuffle === 'reverse' ? [movable[0]!, movable.at(-1)!] : movable;
  return (row) => {
    const first = row.order!.find((choice) => movable.includes(choice))!;
    const expected = sum(candidates, (one) => chanceOfPick(question, row, one)) / candidates.length;
    return chanceOfPick(question, row, first) - expected;
  };
}

/** Its mean estimates how much higher answers are when the high end is shown first. */
function scaleAdvantage(
  question: SurveyQuestion,
  rows: readonly AnswerRow[],
): (row: AnswerRow) => number {
  const centre = mean(rows.map((row) => answerValue(question, row)));
  return (row) =>
    2 *
    (answerValue(question, row) - centre) *
    Math.sign(Number(row.order![0]) - Number(row.order![1]));
}
