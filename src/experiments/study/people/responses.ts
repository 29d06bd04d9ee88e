import { groupBy } from '../../../../domain/groupBy.js';
import type { SurveyQuestion } from '../../survey/question.js';
import { clusteredMean, type Clustered } from '../inference/clustered.js';
import type { Scale } from '../inference/estimate.js';
import { questionInfo } from '../questionReadings.js';
import { meanValues, numberIn, weightOf, type Scored } from './distribution.js';
import type { Whose } from './results.js';
import type { HumanRow, HumanSample } from './sample.js';

/** A person's answer, or an agent's in one run. */
export interface Response extends Scored, Pick<HumanRow, 'attributes' | 'arm'> {
  /** The person's row in the sample. An agent has that of the person whom it stands for. */
  readonly row?: number;
  /** What is independent of all else: the person, a group that was assigned whole, or the seed. */
  readonly cluster: string;
}

/** A person and their agents are one cluster, so the difference between the two is paired. */
export const clusterOfRow = (row: number): string => `row ${row}`;

export interface Subgroup extends Required<Pick<Whose, 'subgroup'>> {
  readonly isIn: (one: Pick<HumanRow, 'attributes'>) => boolean;
}

/** All answers to one question: people's, and those of one cell's agents. */
export interface Sides {
  readonly question: SurveyQuestion;
  readonly sample: HumanSample;
  readonly subgroups: readonly Subgroup[];
  readonly people: readonly Response[];
  readonly cell: number;
  readonly agents: readonly Response[];
  /** The arms that the cell's agents are in. */
  readonly arms: readonly string[];
  /** The agents of an arm. Where conditions are the arms, they may be in another cell. */
  readonly agentsIn: (arm: string) => readonly Response[];
}

/** One number of an answer, whose mean is estimated. */
export interface Outcome {
  readonly part?: string;
  readonly scale?: Scale;
  readonly valueIn: (values: readonly number[]) => number;
}

/** The second of two choices is left out, as it would mirror the first. */
export function outcomesOf(question: SurveyQuestion): Outcome[] {
  const { scale } = questionInfo('', question) ?? {};
  if (!('choices' in question)) return [{ scale, valueIn: (values) => numberIn(question, values) }];
  const isBinary = question.type === 'choice' && question.choices.length === 2;
  return question.choices
    .slice(0, isBinary ? 1 : undefined)
    .map((part, at) => ({ part, scale, valueIn: (values) => values[at]! }));
}

export const meanIn = (group: readonly Response[], { valueIn }: Outcome): Clustered | undefined =>
  clusteredMean([
    group.map(({ cluster, weight, values }) => ({ cluster, weight, value: valueIn(values) })),
  ]);

/** By row, the mean over seeds of the agents who stand for that person, and their weight together. */
export function predictionsOf(agents: readonly Response[]): Map<number, Scored> {
  const predictions = new Map<number, Scored>();
  for (const [row, own] of groupBy(agents, ({ row }) => row)) {
    const weight = weightOf(own);
    if (row !== undefined && weight > 0) predictions.set(row, { values: meanValues(own), weight });
  }
  return predictions;
}
