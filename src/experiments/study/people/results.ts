import type { SurveyAnswer } from '../../../analysis/reader/answers.js';
import type { Effect } from '../inference/effects.js';
import type { Interval } from '../inference/estimate.js';
import type { Distribution, HumanArms } from './sample.js';

/** The agents' answers to one question beside people's. */
export interface HumanComparison {
  readonly topic: string;
  readonly type: SurveyAnswer['type'];
  readonly options: readonly (string | number)[];
  readonly people: Distribution;
  readonly arms?: HumanArms;
  /** All agents of each cell, over its seeds. */
  readonly cells: readonly DistributionFit[];
  /** The same, in each arm and subgroup. */
  readonly groups: readonly DistributionFit[];
  /** Where each agent stands for a person in the table. */
  readonly individuals: readonly IndividualFit[];
  readonly effects: readonly HumanEffect[];
  /** Where people answered for a random part of the table. */
  readonly corrected: readonly CorrectedEstimate[];
}

/** Whom a figure is of, within a cell. */
export interface Whose extends Pick<Effect, 'subgroup'> {
  readonly cell: number;
  readonly arm?: string;
}

/** The agents' distribution, and how far it is from that of the same group of people. */
export interface DistributionFit extends Distribution, Whose {
  readonly people: Distribution;
  /**
   * Total variation for a choice, and the Wasserstein distance for a scale or a number. For the other
   * types it is the mean gap in the choices' shares or ranks.
   */
  readonly distance: number;
  /**
   * The same distance for a guess that needs no model. In an arm or a subgroup, that is the distribution
   * of all people. For all people, it is that everyone gives their typical answer.
   */
  readonly baseline: number;
  /** Of a choice or a scale: the same distance for a guess that gives each answer an equal share. */
  readonly evenSpread?: number;
  readonly totalVariation?: number;
  readonly wasserstein?: number;
}

/** The model's score, and that of guessing the typical human answer for everyone. */
export interface IndividualScore {
  readonly model: number;
  readonly baseline: number;
  /** The model's less the baseline's. */
  readonly difference: Interval;
  readonly verdict: 'better' | 'worse' | 'unclear';
}

export interface IndividualFit {
  readonly cell: number;
  /** The people who have both an answer and a prediction. */
  readonly n: number;
  /** The share of people whose answer is the model's likeliest. */
  readonly accuracy?: IndividualScore;
  /** The mean absolute error. */
  readonly error?: IndividualScore;
  /** Pearson's. There is none where one side does not vary. */
  readonly correlation?: number;
}

/** An arm less the control arm. */
export interface HumanEffect {
  readonly cell: number;
  readonly part?: string;
  readonly arm: string;
  readonly people: Interval;
  readonly agents: Interval;
  /** The agents' effect less people's. */
  readonly difference: Interval;
}

/** An estimate for people, from their answers and the model's predictions together. */
export interface CorrectedEstimate extends Whose {
  readonly part?: string;
  /** An effect is the arm less the control arm. */
  readonly kind: 'mean' | 'effect';
  /** The people who answered. */
  readonly n: number;
  /** Why there is no estimate. */
  readonly missing?: string;
  /** For the population that the table is a sample of. */
  readonly corrected?: Interval;
  /** Of a mean: the interval for the rows of the table themselves. */
  readonly inTable?: Interval;
  readonly peopleAlone?: Interval;
  readonly modelAlone?: Interval;
  /** How many people alone would give as narrow an interval. */
  readonly effectiveN?: number;
  /** Of a mean: how much the predictions count, from 0 to 1. */
  readonly lambda?: number;
}
