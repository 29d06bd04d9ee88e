import { sum } from 'd3-array';
import type { SurveyAnswer } from '../../analysis/reader/answers.js';
import { answerValue } from '../study/questionReadings.js';
import { outsideLabelsOf, type OutsideLabels } from './elicit/summary.js';
import type { SurveyQuestion } from './question.js';

/** The answers to one question. A fallback is counted, and is no part of `mean` or `counts`. */
export interface QuestionTally {
  readonly question: SurveyQuestion;
  readonly answered: number;
  readonly fallbacks: number;
  /** Those of the fallbacks in which the server refused the prompt. */
  readonly refusals: number;
  readonly skipped: number;
  /** Of a scale or a number. `null` where nobody answered. */
  readonly mean?: number | null;
  /** How many picked each choice, or ranked it first, in the order written. Answers with probabilities add those. */
  readonly counts?: readonly number[];
  /** Of a question with `elicit: probabilities`. */
  readonly outsideLabels?: OutsideLabels;
}

/** The choices that an answer picks. Of a ranking, it is the first. */
export function picksOf(
  { type }: SurveyQuestion,
  answer: SurveyAnswer['answer'],
): (string | number)[] {
  return [answer ?? []].flat().slice(0, type === 'ranking' ? 1 : undefined);
}

export function tally(question: SurveyQuestion, answers: readonly SurveyAnswer[]): QuestionTally {
  const own = answers.filter((answer) => answer.question === question.id);
  const valid = own.filter(({ answer }) => answer !== null);
  const outsideLabels = outsideLabelsOf(own);
  const counted = {
    question,
    answered: valid.length,
    fallbacks: own.filter(({ fallback }) => fallback).length,
    refusals: own.filter(({ refusal }) => refusal !== undefined).length,
    skipped: own.filter(({ skipped }) => skipped).length,
    ...(outsideLabels && { outsideLabels }),
  };
  if (question.type === 'open') return counted;
  if ('choices' in question) {
    const counts = question.choices.map((choice) =>
      sum(
        valid,
        ({ answer, probabilities }) =>
          probabilities?.[choice] ?? Number(picksOf(question, answer).includes(choice)),
      ),
    );
    return { ...counted, counts };
  }
  const total = sum(valid, (answer) => answerValue(question, answer));
  return { ...counted, mean: valid.length > 0 ? total / valid.length : null };
}
