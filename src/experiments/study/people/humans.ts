import { isDeepStrictEqual } from 'node:util';
import type { SurveyQuestion } from '../../survey/question.js';
import { clusteredDifference, clusteredInterval } from '../inference/clustered.js';
import { compareSubgroups, subgroupOf } from '../inference/subgroups.js';
import type { MeasuredRun } from '../measureRun.js';
import { clustersOf } from '../respondents.js';
import type { AnswerRow } from '../results.js';
import type { CellDesign, StudyDesign } from '../study.js';
import { correctedEstimates } from './corrected.js';
import {
  distanceOf,
  distributionOf,
  evenSpreadOf,
  typical,
  valuesOf,
  weightOf,
} from './distribution.js';
import type { Scored } from './distribution.js';
import { individualFit } from './individuals.js';
import { clusterOfRow, meanIn, outcomesOf } from './responses.js';
import type { Response, Sides, Subgroup } from './responses.js';
import type { DistributionFit, HumanComparison, HumanEffect, Whose } from './results.js';
import type { HumanAnswers, HumanSample } from './sample.js';

/** The agents of each cell, over all its seeds, beside the people. */
export function compareWithHumans(
  design: StudyDesign,
  runs: readonly MeasuredRun[],
): HumanComparison[] {
  const { cells, analysis: { humans = [], humanSample: sample = { rows: [] } } = {} } = design;
  if (humans.length === 0) return [];
  const answers = runs.flatMap((run) => run.answers);
  const subgroups = subgroupsOf(sample, answers);
  const responseOf = responseMaker(design, sample, runs);
  return humans.flatMap((given) => {
    const { topic, options, byRow, ...pooled } = given;
    const questions = cells.map((cell) => questionIn(cell, topic));
    const [question] = questions;
    if (!question) return [];
    const byCell = cells.map((): Response[] => []);
    for (const row of answers)
      if (row.answer !== null && `${row.survey}.${row.question}` === topic)
        // A wording may give the choices other words in this cell.
        byCell[row.cell]!.push(responseOf(row, questions[row.cell] ?? question));
    const people = peopleWho(given, question, sample);
    const all = byCell.flatMap((agents, cell): Sides | [] =>
      weightOf(agents) > 0
        ? { question, sample, subgroups, people, cell, agents, ...armsOf(design, byCell, cell) }
        : [],
    );
    const fits = all.map(distributionFits);
    return {
      topic,
      type: question.type,
      options,
      people: pooled,
      arms: sample.arms,
      cells: fits
        .flatMap(({ whole }) => whole)
        .map((fit) => (byRow ? fit : { ...fit, people: pooled })),
      groups: fits.flatMap(({ groups }) => groups),
      individuals: all.flatMap((sides) => individualFit(sides) ?? []),
      effects: all.flatMap(effectsOf),
      corrected: all.flatMap(correctedEstimates),
    };
  });
}

/** Says where the two tables have no value of a subgroup's attribute in common. */
export function unmatchedSubgroups(
  { analysis }: StudyDesign,
  comparisons: readonly HumanComparison[],
): string[] {
  if (comparisons.every(({ cells }) => cells.length === 0)) return [];
  const compared = new Set(
    comparisons.flatMap(({ groups }) => groups.map(({ subgroup }) => subgroup?.attribute)),
  );
  return Object.keys(analysis?.humanSample?.rows[0]?.attributes ?? {})
    .filter((attribute) => !compared.has(attribute))
    .map(
      (attribute) =>
        `People and agents share no value of "${attribute}", so they are not compared by it. Write it alike in both tables.`,
    );
}

const questionIn = ({ surveys = [] }: CellDesign, topic: string): SurveyQuestion | undefined =>
  surveys.flatMap(({ survey: { name, questions } }) =>
    questions.filter(({ id }) => `${name}.${id}` === topic),
  )[0];

/** Where only their distribution was stored, each option stands for all who gave it. */
function peopleWho(
  { byRow, options, shares }: HumanAnswers,
  question: SurveyQuestion,
  { rows }: HumanSample,
): Response[] {
  if (!byRow)
    return options.map((answer, at) => ({
      values: valuesOf(question, { answer }),
      weight: shares[at]!,
      attributes: {},
      cluster: String(answer),
    }));
  return byRow.flatMap((answer, row) => {
    if (answer === null) return [];
    const { weight, attributes, arm } = rows[row]!;
    return {
      values: valuesOf(question, { answer }),
      weight,
      attributes,
      arm,
      row,
      cluster: clusterOfRow(row),
    };
  });
}

function responseMaker(
  design: StudyDesign,
  { rows, arms }: HumanSample,
  runs: readonly MeasuredRun[],
): (answer: AnswerRow, question: SurveyQuestion) => Response {
  const { cells, analysis, assign } = design;
  const clusters = new Map(
    runs.map(({ result, answers }) => {
      const members = [...new Map(answers.map((answer) => [answer.agent, answer])).values()];
      const own = clustersOf(design, members);
      return [result.runId, new Map(members.map(({ agent }, at) => [agent, own?.[at]]))];
    }),
  );
  const rowOf = new Map(rows.flatMap(({ agents = [] }, row) => agents.map((name) => [name, row])));
  return (answer, question) => {
    const { name, attributes, cell, seed, runId, agent } = answer;
    const row = rowOf.get(name);
    const cluster = clusters.get(runId)?.get(agent);
    const isOwnRow = cluster !== undefined && row !== undefined && !assign?.cluster;
    const candidates = {
      assign: attributes.arm,
      condition: cells[cell]!.condition,
      row: rows[row ?? -1]?.arm,
    };
    return {
      values: valuesOf(question, answer),
      weight: Number(attributes[analysis?.weight ?? ''] ?? 1),
      attributes,
      arm: arms?.names.find((arm) => arm === candidates[arms.by]),
      row,
      cluster: isOwnRow ? clusterOfRow(row) : (cluster ?? `seed ${seed}`),
    };
  };
}

function armsOf(
  { cells, analysis }: StudyDesign,
  byCell: readonly (readonly Response[])[],
  cell: number,
): Pick<Sides, 'arms' | 'agentsIn'> {
  const { names = [], by } = analysis?.humanSample?.arms ?? {};
  const own = byCell[cell]!;
  const arms = names.filter((name) => own.some(({ arm }) => arm === name));
  if (by !== 'condition')
    return { arms, agentsIn: (name) => own.filter(({ arm }) => arm === name) };
  const cellOf = (name: string): number =>
    cells.findIndex(
      ({ condition, parameters }) =>
        condition === name && isDeepStrictEqual(parameters, cells[cell]!.parameters),
    );
  return { arms, agentsIn: (name) => byCell[cellOf(name)] ?? [] };
}

/** The bands of a number are cut from the values of both sides together. */
function subgroupsOf({ rows }: HumanSample, answers: readonly AnswerRow[]): Subgroup[] {
  const everyone = [...new Set([...rows, ...answers].map(({ attributes }) => attributes))];
  return Object.keys(rows[0]?.attributes ?? {})
    .sort()
    .flatMap((attribute) => {
      const values = everyone.map((attributes) => attributes[attribute] ?? null);
      const nameOf = subgroupOf(values);
      const names = new Map([...new Set(values)].map((value) => [value, nameOf(value)]));
      return [...new Set(names.values())].sort(compareSubgroups).map((value): Subgroup => ({
        subgroup: { attribute, value },
        isIn: ({ attributes }) => names.get(attributes[attribute] ?? null) === value,
      }));
    });
}

function distributionFits(sides: Sides): Record<'whole' | 'groups', DistributionFit[]> {
  const { question, cell, people, agents, arms } = sides;
  const even = evenSpreadOf(question);
  const fitOf = (whose: Whose, isIn: (one: Response) => boolean, guess: readonly Scored[]) => {
    const ownPeople = people.filter(isIn);
    const ownAgents = agents.filter(isIn);
    if (weightOf(ownPeople) === 0 || weightOf(ownAgents) === 0) return [];
    const fit: DistributionFit = {
      ...whose,
      ...distributionOf(question, ownAgents),
      ...distanceOf(question, ownAgents, ownPeople),
      people: distributionOf(question, ownPeople),
      baseline: distanceOf(question, guess, ownPeople).distance,
      evenSpread: even && distanceOf(question, even, ownPeople).distance,
    };
    return [fit];
  };
  // A condition that is an arm is compared with the people of that arm alone.
  const arm = sides.sample.arms?.by === 'condition' ? arms[0] : undefined;
  const isCompared = (one: Response): boolean => arm === undefined || one.arm === arm;
  const guess = arm === undefined ? [{ values: typical(question, people), weight: 1 }] : people;
  const ofArms = (arm === undefined ? arms : []).flatMap((name) =>
    fitOf({ cell, arm: name }, (one) => one.arm === name, people),
  );
  const ofSubgroups = sides.subgroups.flatMap(({ subgroup, isIn }) =>
    fitOf({ cell, arm, subgroup }, (one) => isCompared(one) && isIn(one), people),
  );
  return { whole: fitOf({ cell, arm }, isCompared, guess), groups: [...ofArms, ...ofSubgroups] };
}

function effectsOf({ question, sample, cell, people, arms, agentsIn }: Sides): HumanEffect[] {
  const control = sample.arms?.control;
  if (control === undefined) return [];
  const peopleIn = (name: string): Response[] => people.filter(({ arm }) => arm === name);
  return arms
    .filter((arm) => arm !== control)
    .flatMap((arm) =>
      outcomesOf(question).flatMap((outcome) => {
        const effectAmong = (groupOf: Sides['agentsIn']) =>
          clusteredDifference(meanIn(groupOf(arm), outcome), meanIn(groupOf(control), outcome));
        const human = effectAmong(peopleIn);
        const simulated = effectAmong(agentsIn);
        const difference = clusteredDifference(simulated, human);
        if (!human || !simulated || !difference) return [];
        return {
          cell,
          part: outcome.part,
          arm,
          people: clusteredInterval(human),
          agents: clusteredInterval(simulated),
          difference: clusteredInterval(difference),
        };
      }),
    );
}
