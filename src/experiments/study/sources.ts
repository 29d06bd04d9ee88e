import { groupBy } from '../../../domain/groupBy.js';
import { codedQuestion } from './codedAnswers.js';
import { baselineOf, valueOf } from './comparisons.js';
import { samplesOf } from './effects.js';
import { sidesOf, subgroupFilter, weightedMean, type Observation } from './inference/effects.js';
import type { MeasuredRun } from './measureRun.js';
import { readingNamed } from './reading.js';
import type { AnswerRow, CellMean, FactorEffect, StudyEffect } from './results.js';
import type { MeasuredStudy } from './stored.js';
import type { StudyDesign } from './study.js';

/** What one run gives to a number of a study. An effect has two for each seed. */
export interface Source {
  readonly run: MeasuredRun;
  readonly value: number | undefined;
  /** The agents', groups' or profiles' own values. A number of the whole run has none. */
  readonly observations: readonly Observation[];
}

export interface SeedSources {
  readonly seed: number;
  /** Of an effect: the treated side, and then the side that it is compared with. */
  readonly sides: readonly Source[];
  readonly difference?: number;
}

const runsIn = ({ measured }: MeasuredStudy, cell: number): MeasuredRun[] =>
  measured.filter(({ result }) => result.cell === cell);

export function effectSources(study: MeasuredStudy, effect: StudyEffect): SeedSources[] {
  const { topic, part, cell, baseline = cell, seeds, values } = effect;
  const { samples, isByAgent } = samplesOf(study.design, study.measured, topic, part);
  const ofBaseline = baselineOf(study.design.cells, cell);
  const others = ofBaseline === undefined ? undefined : samples[ofBaseline];
  const sides = sidesOf(effect, samples[cell]!, others, study.design.control);
  const runsBySeed = (at: number) =>
    new Map(runsIn(study, at).map((run) => [run.result.seed, run]));
  const treatedRuns = runsBySeed(cell);
  const referenceRuns = runsBySeed(baseline);
  const bySeed = new Map(sides.map((pair) => [pair.seed, pair]));
  return seeds.map((seed, at) => {
    const { treated, reference } = bySeed.get(seed)!;
    const source = (run: MeasuredRun, observations: readonly Observation[]): Source => ({
      run,
      value: weightedMean(observations),
      observations: isByAgent ? observations : [],
    });
    return {
      seed,
      sides: [source(treatedRuns.get(seed)!, treated), source(referenceRuns.get(seed)!, reference)],
      difference: values[at],
    };
  });
}

export function meanSources(study: MeasuredStudy, mean: CellMean): SeedSources[] {
  const { topic, part, cell, subgroup } = mean;
  const observedIn = (run: MeasuredRun) =>
    readingNamed(run.readings, topic)?.observations?.get(part) ?? [];
  const isIn = subgroup && subgroupFilter(study.measured.flatMap(observedIn), subgroup);
  return runsIn(study, cell).map((run) => {
    const observations = isIn ? observedIn(run).filter(isIn) : observedIn(run);
    const value = isIn ? weightedMean(observations) : valueOf(run.result, topic, part);
    return { seed: run.result.seed, sides: [{ run, value, observations }] };
  });
}

/** The profiles that had a level, and their mean outcome in each run. */
export function levelSources(study: MeasuredStudy, effect: FactorEffect): SeedSources[] {
  const { topic, part, cell, factor, level } = effect;
  return runsIn(study, cell).map((run) => {
    const profiles = readingNamed(run.readings, topic)?.profiles?.byPart.get(part) ?? [];
    const observations = profiles.filter(({ levels }) => levels[factor] === level);
    return {
      seed: run.result.seed,
      sides: [{ run, value: weightedMean(observations), observations }],
    };
  });
}

/** Everyone who was asked an open question in a condition. Their answers have no value. */
export function openSources(study: MeasuredStudy, topic: string, cell: number): SeedSources[] {
  return runsIn(study, cell).map((run) => {
    const observations = Array.from(answersBehind(study.design, run, topic), ([agent, [row]]) => ({
      agent,
      attributes: row!.attributes,
      value: NaN,
    }));
    return { seed: run.result.seed, sides: [{ run, value: undefined, observations }] };
  });
}

/** By agent, the answers from which an outcome is computed. A change has those of both surveys. */
export function answersBehind(
  { cells, measures }: StudyDesign,
  { result, answers }: MeasuredRun,
  topic: string,
): Map<number, AnswerRow[]> {
  const { surveys = [] } = cells[result.cell]!;
  const coding = measures.find(({ name }) => name === topic)?.coding;
  const coded = coding && codedQuestion(coding, surveys);
  const questions = coded
    ? [`${coded.survey}.${coded.question.id}`]
    : surveys.flatMap(({ survey: { name, questions }, since }) =>
        questions.flatMap(({ id }) => {
          if (topic === `${name}.${id}.change`) return [`${since}.${id}`, `${name}.${id}`];
          return topic === `${name}.${id}` ? topic : [];
        }),
      );
  const behind = answers.filter((row) => questions.includes(`${row.survey}.${row.question}`));
  return groupBy(behind, ({ agent }) => agent);
}
