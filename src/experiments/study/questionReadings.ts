import { sum } from 'd3-array';
import { groupBy } from '../../../domain/groupBy.js';
import type { SurveyAnswer } from '../../analysis/reader/answers.js';
import { isConjoint, type SurveyQuestion } from '../survey/question.js';
import { changeScores, weightedMean, type Observation } from './inference/effects.js';
import { missingReading, NO_WEIGHT, type Observe, type Reading } from './reading.js';
import type { MeasureInfo } from './results.js';

/** What a question measures. Open answers are no numbers, unless a measure codes them. */
export function questionInfo(survey: string, question: SurveyQuestion): MeasureInfo | undefined {
  const name = `${survey}.${question.id}`;
  const info = (lead: string, unit: string, min?: number, max?: number): MeasureInfo => ({
    name,
    description: `${lead}: ${question.text}`,
    question: question.text,
    unit,
    ...(min !== undefined && max !== undefined && { scale: { min, max } }),
  });
  switch (question.type) {
    case 'open':
      return undefined;
    case 'scale':
      return info(
        `The mean answer, from ${question.min} to ${question.max}, to`,
        'points',
        question.min,
        question.max,
      );
    case 'number':
      return info('The mean answer to', '', question.min, question.max);
    case 'choice':
      if (isConjoint(question))
        return {
          ...info('The chance that a profile is picked, in', 'share', 0, 1),
          isConjoint: true,
        };
      return info('The share of each answer to', 'share', 0, 1);
    case 'multiple':
      return { ...info('The share who picked each choice of', 'share', 0, 1), separateParts: true };
    case 'ranking': {
      const last = Math.min(question.max + 1, question.choices.length);
      const lead = `The mean rank of each choice, from 1 to ${last}${question.max < last ? ' for those left out' : ''}, in`;
      return { ...info(lead, 'ranks', 1, last), separateParts: true };
    }
  }
}

/**
 * What a valid answer adds to a mean. With no `part` it is the number given. With a choice or a point
 * of a scale it is 1 if that was picked and else 0, or in a ranking its rank. An answer that has
 * probabilities gives the expected value of these.
 */
export function answerValue(
  question: SurveyQuestion,
  { answer, probabilities }: Pick<SurveyAnswer, 'answer' | 'probabilities'>,
  part?: string | number,
): number {
  if (probabilities)
    return sum(Object.entries(probabilities), ([option, chance]) =>
      part === undefined ? chance * Number(option) : chance * Number(option === String(part)),
    );
  if (part === undefined) return Number(answer);
  const place = [answer].flat().indexOf(part);
  if (question.type === 'ranking') return place < 0 ? question.max + 1 : place + 1;
  return Number(place >= 0);
}

type GivenAnswer = Pick<
  SurveyAnswer,
  'agent' | 'answer' | 'probabilities' | 'profiles' | 'skipped' | 'skipReason'
>;

export function questionReading(
  survey: string,
  question: SurveyQuestion,
  answers: readonly GivenAnswer[],
  observe: Observe,
): Reading | undefined {
  const info = questionInfo(survey, question);
  return info && answersReading(info, question, answers, observe);
}

/** With `onlyChoice`, the reading is the share of that choice, and has no parts. */
export function answersReading(
  info: MeasureInfo,
  question: SurveyQuestion,
  answers: readonly GivenAnswer[],
  observe: Observe,
  onlyChoice?: string,
): Reading {
  const valid = answers.filter(({ answer }) => answer !== null);
  const byAgent = [...groupBy(valid, ({ agent }) => agent)];
  const valueOf = (answer: GivenAnswer, part: string | undefined): number =>
    answerValue(question, answer, part ?? onlyChoice);
  // A respondent with several tasks is one observation.
  const observedFor = (part: string | undefined): Observation[] =>
    byAgent.map(([agent, tasks]) =>
      observe(agent, sum(tasks, (one) => valueOf(one, part)) / tasks.length),
    );
  const parts = 'choices' in question && onlyChoice === undefined ? question.choices : [undefined];
  const observed = parts.map((part) => [part, observedFor(part)] as const);
  const reading = readingOf(info, new Map(observed), whyUnanswered(answers));
  const { factors } = question;
  if (!factors) return reading;

  const profilesFor = (part: string | undefined) =>
    valid.flatMap((one) =>
      one.profiles!.map((levels, at) => {
        // A conjoint's parts are its choices, each of which names a profile.
        const value = valueOf(one, info.isConjoint ? parts[at] : part);
        return { ...observe(one.agent, value), levels };
      }),
    );
  // The second of two choices would mirror the first.
  const distinct = question.type === 'choice' && parts.length === 2 ? parts.slice(0, 1) : parts;
  const outcomes = info.isConjoint ? [undefined] : distinct;
  const byPart = new Map(outcomes.map((part) => [part, profilesFor(part)]));
  return { ...reading, profiles: { factors, byPart } };
}

export function changeReading(before: Reading, after: Reading): Reading {
  const { name, question, unit, scale } = after.info;
  const range = scale && scale.max - scale.min;
  const info: MeasureInfo = {
    name: `${name}.change`,
    description: `Each agent's change since ${before.info.name}, among those who answered both times. ${after.info.description}`,
    question,
    isChange: true,
    unit: unit === 'share' ? 'change of share' : unit,
    ...(range !== undefined && { scale: { min: -range, max: range } }),
    separateParts: true,
  };
  const changes = [...(after.observations ?? [])].map(
    ([part, later]) => [part, changeScores(before.observations?.get(part) ?? [], later)] as const,
  );
  return readingOf(info, new Map(changes), 'nobody answered both times');
}

function whyUnanswered(answers: readonly GivenAnswer[]): string {
  if (answers.length === 0) return 'the survey was put to nobody';
  if (!answers.every(({ skipped }) => skipped)) return 'the model gave no valid answer';
  const reason = answers.find(({ skipReason }) => skipReason)?.skipReason;
  return reason ? `nobody was asked (${reason})` : "nobody met the question's condition";
}

/** `whyEmpty` is the reason that it gives if there is no observation. */
function readingOf(
  info: MeasureInfo,
  observations: NonNullable<Reading['observations']>,
  whyEmpty: string,
): Reading {
  const n = [...observations.values()][0]?.length ?? 0;
  const means = [...observations].map(([part, own]) => [part, weightedMean(own)] as const);
  const [part, first] = means[0] ?? [];
  if (first === undefined) return missingReading(info, n === 0 ? whyEmpty : NO_WEIGHT);
  const value = part === undefined ? first : (Object.fromEntries(means) as Record<string, number>);
  return { info, value, n, observations };
}
