import { max, mean, sum } from 'd3-array';
import { clusteredInterval, clusteredMean } from '../inference/clustered.js';
import { commonest, meanOf, numberIn, typical } from './distribution.js';
import { predictionsOf, type Sides } from './responses.js';
import type { IndividualFit, IndividualScore } from './results.js';

/** With fewer, a few lucky guesses would pass for a finding. */
const MIN_PEOPLE = 10;
const ROUNDING = 1e-9;

type Values = readonly number[];

interface Pair {
  readonly cluster: string;
  readonly weight: number;
  readonly answer: Values;
  readonly prediction: Values;
}

type Scorer = (guess: Values, answer: Values) => number;

/** Options that tie for the likeliest share the point. */
const isLikeliest: Scorer = (guess, answer) => {
  const top = max(guess)!;
  return mean(answer.filter((_, at) => guess[at]! > top - ROUNDING))!;
};

/** The share of the choices that are rightly picked or left. An even chance gets half a point. */
const agreesOnEach: Scorer = (guess, answer) =>
  mean(answer, (picked, at) => {
    const lean = guess[at]! - 0.5;
    return Math.abs(lean) < ROUNDING ? 0.5 : Number(Number(lean > 0) === picked);
  })!;

const rankError: Scorer = (guess, answer) =>
  sum(answer, (rank, at) => Math.abs(rank - guess[at]!)) / answer.length;

/** How well the agents of a cell predict the very people whom they stand for. */
export function individualFit(sides: Sides): IndividualFit | undefined {
  const { question, cell, people } = sides;
  const pairs = pairsOf(sides);
  if (pairs.length === 0) return undefined;
  const fit = { cell, n: pairs.length };
  const accuracy = (scorer: Scorer, guess: Values) => scoreOf(pairs, scorer, guess, 'higher');
  const usual = typical(question, people);
  if (question.type === 'choice') return { ...fit, accuracy: accuracy(isLikeliest, usual) };
  if (question.type === 'multiple') return { ...fit, accuracy: accuracy(agreesOnEach, usual) };
  if (question.type === 'ranking')
    return { ...fit, error: scoreOf(pairs, rankError, usual, 'lower') };
  const numberOf = (values: Values): number => numberIn(question, values);
  const error: Scorer = (guess, answer) => Math.abs(numberOf(guess) - numberOf(answer));
  return {
    ...fit,
    accuracy: question.type === 'scale' ? accuracy(isLikeliest, commonest(people)) : undefined,
    error: scoreOf(pairs, error, usual, 'lower'),
    correlation: correlationOf(pairs, numberOf),
  };
}

/** An agent predicts its person only in the arm that the person was in. */
function pairsOf({ people, agents, sample }: Sides): Pair[] {
  const alike = agents.filter(({ row, arm }) => row !== undefined && sample.rows[row]!.arm === arm);
  const predictions = predictionsOf(alike);
  return people.flatMap(({ row = -1, cluster, values: answer }) => {
    const own = predictions.get(row);
    return own ? { cluster, weight: own.weight, answer, prediction: own.values } : [];
  });
}

function scoreOf(
  pairs: readonly Pair[],
  scorer: Scorer,
  guess: Values,
  better: 'higher' | 'lower',
): IndividualScore {
  const ofModel = ({ prediction, answer }: Pair): number => scorer(prediction, answer);
  const ofGuess = ({ answer }: Pair): number => scorer(guess, answer);
  const gaps = pairs.map((pair) => ({ ...pair, value: ofModel(pair) - ofGuess(pair) }));
  const difference = clusteredInterval(clusteredMean([gaps])!);
  const { low = 0, high = 0 } = difference;
  const isClear = pairs.length >= MIN_PEOPLE && (low > ROUNDING || high < -ROUNDING);
  const direction = difference.mean > 0 ? 'higher' : 'lower';
  const verdict = direction === better ? 'better' : 'worse';
  return {
    model: meanOf(pairs, ofModel),
    baseline: meanOf(pairs, ofGuess),
    difference,
    verdict: isClear ? verdict : 'unclear',
  };
}

function correlationOf(
  pairs: readonly Pair[],
  numberOf: (values: Values) => number,
): number | undefined {
  const deviationIn = (side: 'answer' | 'prediction') => {
    const centre = meanOf(pairs, (pair) => numberOf(pair[side]));
    return (pair: Pair): number => numberOf(pair[side]) - centre;
  };
  const x = deviationIn('answer');
  const y = deviationIn('prediction');
  const sdX = Math.sqrt(meanOf(pairs, (pair) => x(pair) ** 2));
  const sdY = Math.sqrt(meanOf(pairs, (pair) => y(pair) ** 2));
  if (sdX < ROUNDING || sdY < ROUNDING) return undefined;
  return meanOf(pairs, (pair) => x(pair) * y(pair)) / (sdX * sdY);
}
