import type { SurveyAnswer } from '../../analysis/reader/answers.js';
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
  /** How many picked each choice, or ranked it first, in the order written. */
  readonly counts?: readonly number[];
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
  const values = own.map(({ answer }) => answer).filter((answer) => answer !== null);
  const counted = {
    question,
    answered: values.length,
    fallbacks: own.filter(({ fallback }) => fallback).length,
    refusals: own.filter(({ refusal }) => refusal !== undefined).length,
    skipped: own.filter(({ skipped }) => skipped).length,
  };
  if (question.type === 'open') return counted;
  if ('choices' in question) {
    const picks = values.flatMap((answer) => picksOf(question, answer));
    const counts = question.choices.map((choice) => picks.filter((one) => one === choice).length);
    return { ...counted, counts };
  }
  const sum = values.reduce((total: number, value) => total + Number(value), 0);
  return { ...counted, mean: values.length > 0 ? sum / values.length : null };
}
