import { sum } from 'd3-array';
import type { Clustered } from './clustered.js';

/*
 * Prediction-powered inference for a mean, with power tuning (PPI++). The estimate is
 *
 *   the mean answer + lambda * (the mean prediction of those not asked - that of those asked).
 *
 * Those asked are a random part, so the bracket is 0 on average whatever the model predicts. It only
 * takes out the luck of the draw. With equal weights and no missing value, the estimate and its
 * interval are those of ppi-python's `ppi_mean_ci`, and a test compares the two.
 */

export interface Subject {
  readonly cluster: string;
  readonly weight: number;
  /** They are in the random part. */
  readonly isAsked: boolean;
  /** Absent for one who was not asked, or gave no answer. */
  readonly answer?: number;
  /** Absent where the model gave none. The mean prediction stands in, which biases nothing. */
  readonly prediction?: number;
}

export interface PoweredEstimate {
  /** For the population of which all subjects are a random sample. */
  readonly corrected: Clustered;
  /** The same mean, with its error as an estimate for these very subjects. */
  readonly forSubjects: Clustered;
  readonly peopleAlone: Clustered;
  /** How much the predictions count, from 0 to 1. */
  readonly lambda: number;
}

/** A subject's part in the error of a group's weighted mean of `valueOf`, beside that mean. */
function centred(group: readonly Subject[], valueOf: (subject: Subject) => number) {
  const total = sum(group, ({ weight }) => weight);
  const mean = total > 0 ? sum(group, (one) => one.weight * valueOf(one)) / total : 0;
  const errorOf = (one: Subject): number => (one.weight * (valueOf(one) - mean)) / total;
  return { total, mean, errorOf };
}

/**
 * Estimates the mean among people who would answer. One who was asked and gave no answer stays in the
 * random part, since those who answer are not one. Three people with a weight must have answered.
 */
export function predictionPowered(subjects: readonly Subject[]): PoweredEstimate {
  const all = subjects.filter(({ weight }) => weight > 0);
  const asked = all.filter(({ isAsked }) => isAsked);
  const others = all.filter(({ isAsked }) => !isAsked);
  const predicted = all.filter(({ prediction }) => prediction !== undefined);
  const usual = centred(predicted, ({ prediction = 0 }) => prediction).mean;
  const predictionOf = ({ prediction = usual }: Subject): number => prediction;

  const answered = asked.filter(({ answer }) => answer !== undefined);
  const answers = centred(answered, ({ answer = 0 }) => answer);
  const answerError = (one: Subject): number =>
    one.answer === undefined ? 0 : answers.errorOf(one);
  const ofAll = centred(all, predictionOf);
  const ofAsked = centred(asked, predictionOf);
  const ofOthers = centred(others, predictionOf);

  const covariance = asked.length * sum(asked, (one) => answerError(one) * ofAsked.errorOf(one));
  const variance = sum(all, (one) => (all.length * ofAll.errorOf(one)) ** 2) / (all.length - 1);
  // Equal predictions may differ from their mean by rounding.
  const varies = variance > 1e-20 * usual ** 2;
  const best = varies ? (covariance * others.length) / (all.length * variance) : 0;
  const lambda = Math.min(1, Math.max(0, best));
  const mean = answers.mean + lambda * (ofOthers.mean - ofAsked.mean);

  // Infinitely many clusters give a normal interval.
  const normal = (value: number, errors: (readonly [string, number])[]): Clustered => ({
    value,
    errors: new Map(errors),
    clusters: Infinity,
  });
  const residuals = (slope: number, factor = 1) =>
    asked.map(
      (one) => [one.cluster, factor * (answerError(one) - slope * ofAsked.errorOf(one))] as const,
    );
  const fromOthers = others.map((one) => [one.cluster, lambda * ofOthers.errorOf(one)] as const);
  // Among these subjects, the estimate is a survey's regression estimate with this slope. It gets the
  // correction for a finite population, and that for two fitted coefficients.
  const slope = lambda > 0 ? (lambda * ofAll.total) / ofOthers.total : 0;
  const finiteFactor = Math.sqrt(
    (others.length / all.length) * (answered.length / (answered.length - 2)),
  );
  return {
    corrected: normal(mean, [...residuals(lambda), ...fromOthers]),
    forSubjects: { ...normal(mean, residuals(slope, finiteFactor)), clusters: answered.length },
    peopleAlone: normal(answers.mean, residuals(0)),
    lambda,
  };
}
