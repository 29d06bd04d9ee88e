import { maxIndex, sum } from 'd3-array';
import type { SurveyAnswer } from '../../../analysis/reader/answers.js';
import { optionsOf, type SurveyQuestion } from '../../survey/question.js';
import { distance } from '../inference/estimate.js';
import { answerValue } from '../questionReadings.js';
import type { DistributionFit } from './results.js';
import type { Distribution } from './sample.js';

/** An answer as numbers, so that those of people and of agents are counted alike. */
export interface Scored {
  /** For each option: its probability, whether it was picked, or its rank. A number is itself. */
  readonly values: readonly number[];
  readonly weight: number;
}

export function valuesOf(
  question: SurveyQuestion,
  answer: Pick<SurveyAnswer, 'answer' | 'probabilities'>,
): number[] {
  if (question.type === 'number') return [answerValue(question, answer)];
  return optionsOf(question).map((option) => answerValue(question, answer, option));
}

/** The answer to a number, or the expected answer to a scale. */
export const numberIn = (question: SurveyQuestion, values: readonly number[]): number =>
  question.type === 'scale' ? sum(values, (share, at) => share * (question.min + at)) : values[0]!;

export const weightOf = (group: readonly { weight: number }[]): number =>
  sum(group, ({ weight }) => weight);

export const meanOf = <One extends { weight: number }>(
  group: readonly One[],
  valueOf: (one: One) => number,
): number => sum(group, (one) => one.weight * valueOf(one)) / weightOf(group);

/** In this and the functions below, a group has somebody whose weight is not 0. */
export const meanValues = (group: readonly Scored[]): number[] =>
  group[0]!.values.map((_, at) => meanOf(group, ({ values }) => values[at]!));

export function distributionOf(question: SurveyQuestion, group: readonly Scored[]): Distribution {
  const n = group.length;
  const means = meanValues(group);
  if (question.type === 'ranking') {
    const shares = means.map((_, at) => meanOf(group, ({ values }) => Number(values[at] === 1)));
    return { n, shares, ranks: means };
  }
  if ('choices' in question) return { n, shares: means };
  const mean = numberIn(question, means);
  if (question.type === 'scale') {
    const variance = sum(means, (share, at) => share * (question.min + at - mean) ** 2);
    return { n, shares: means, mean, sd: Math.sqrt(variance) };
  }
  const variance = meanOf(group, ({ values }) => (values[0]! - mean) ** 2);
  return { n, shares: [], mean, sd: Math.sqrt(variance) };
}

export function distanceOf(
  { type }: SurveyQuestion,
  a: readonly Scored[],
  b: readonly Scored[],
): Pick<DistributionFit, 'distance' | 'totalVariation' | 'wasserstein'> {
  if (type === 'number') {
    const wasserstein = areaBetween(a, b);
    return { distance: wasserstein, wasserstein };
  }
  const ofA = meanValues(a);
  const ofB = meanValues(b);
  if (type === 'multiple' || type === 'ranking')
    return { distance: sum(ofA, (value, at) => Math.abs(value - ofB[at]!)) / ofA.length };
  const apart = distance(ofA, ofB, type === 'scale');
  return { distance: apart.wasserstein ?? apart.totalVariation, ...apart };
}

/** The Wasserstein distance of two groups' numbers: the area between their cumulative shares. */
function areaBetween(a: readonly Scored[], b: readonly Scored[]): number {
  const stepsOf = (group: readonly Scored[], total: number) =>
    group.map(({ values, weight }) => ({ at: values[0]!, rise: weight / total }));
  const steps = [...stepsOf(a, weightOf(a)), ...stepsOf(b, -weightOf(b))];
  steps.sort((one, other) => one.at - other.at);
  let gap = 0;
  return sum(steps, ({ at, rise }, index) => {
    gap += rise;
    return Math.abs(gap) * ((steps[index + 1]?.at ?? at) - at);
  });
}

function medianOf(group: readonly Scored[], valueOf: (one: Scored) => number): number {
  let left = weightOf(group) / 2;
  const sorted = group.toSorted((a, b) => valueOf(a) - valueOf(b));
  return valueOf(sorted.find(({ weight }) => (left -= weight) <= 0)!);
}

/** The values of the commonest answer to a choice or a scale. */
export function commonest(group: readonly Scored[]): number[] {
  const shares = meanValues(group);
  const top = maxIndex(shares);
  return shares.map((_, at) => Number(at === top));
}

/** What answers at random would give. Only a choice and a scale have that. */
export function evenSpreadOf(question: SurveyQuestion): Scored[] | undefined {
  if (question.type !== 'choice' && question.type !== 'scale') return undefined;
  const options = optionsOf(question);
  return [{ values: options.map(() => 1 / options.length), weight: 1 }];
}

/** The one guess for everyone that errs least: the commonest choice, and otherwise the median. */
export function typical(question: SurveyQuestion, group: readonly Scored[]): number[] {
  if (question.type === 'choice') return commonest(group);
  if (question.type !== 'scale')
    return group[0]!.values.map((_, at) => medianOf(group, ({ values }) => values[at]!));
  const answer = medianOf(group, ({ values }) => numberIn(question, values));
  return valuesOf(question, { answer });
}
