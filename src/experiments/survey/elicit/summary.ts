import { sumOf } from '../../../../domain/probabilities/read.js';
import type { SurveyAnswer } from '../../../analysis/reader/answers.js';
import type { Survey } from '../question.js';

/** The probability that fell outside the labels, over some answers. */
export interface OutsideLabels {
  readonly mean: number;
  readonly worst: number;
}

/** A mean above this is warned of. */
const HIGH_OUTSIDE = 0.1;

export const WAYS = {
  distribution: 'probabilities that the model stated',
  probabilities: "the probabilities of the model's tokens",
};

export const ONE_ANSWER = '"elicit" applies to choices and scales only';

/** Fallbacks count too, because most of them had nearly all their probability outside. */
export function outsideLabelsOf(
  answers: readonly Pick<SurveyAnswer, 'outsideLabels'>[],
): OutsideLabels | undefined {
  const values = answers.flatMap(({ outsideLabels }) => outsideLabels ?? []);
  if (values.length === 0) return undefined;
  return { mean: sumOf(values) / values.length, worst: values.reduce((a, b) => Math.max(a, b)) };
}

export const isHigh = ({ mean }: OutsideLabels): boolean => mean > HIGH_OUTSIDE;

/** They hold no figure of this run, so that a study gives each once. */
export function outsideWarnings(
  { name, questions }: Survey,
  answers: readonly SurveyAnswer[],
): string[] {
  return questions.flatMap(({ id, elicit }) => {
    const outside = elicit && outsideLabelsOf(answers.filter(({ question }) => question === id));
    if (!outside || !isHigh(outside)) return [];
    return `On average, over ${100 * HIGH_OUTSIDE}% of the probability for "${name}.${id}" fell outside the labels, so its shares may not be the model's answer. Read the replies, and compare with "elicit: distribution".`;
  });
}
