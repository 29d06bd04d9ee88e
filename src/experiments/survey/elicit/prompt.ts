import { poseChoices } from '../../../../domain/probabilities/pose.js';
import type { Choice, Elicit, PosedChoices } from '../../../../domain/probabilities/pose.js';
import type { Order, SurveyQuestion } from '../question.js';

/** The answers of which exactly one is given, in the order written. Other types of question have none. */
export function optionsOf(question: SurveyQuestion): readonly Choice[] {
  if (question.type === 'choice') return question.choices;
  if (question.type !== 'scale') return [];
  return Array.from({ length: question.max - question.min + 1 }, (_, at) => question.min + at);
}

/** Labels follow the order shown, so a shuffle also parts a choice from its letter. */
export function poseQuestion(
  question: SurveyQuestion,
  elicit: Elicit,
  order?: Order,
): PosedChoices {
  const options = optionsOf(question);
  if (question.type !== 'scale') return poseChoices(elicit, order ?? options);
  const { min, max, low, high } = question;
  return poseChoices(elicit, order?.[0] === max ? options.toReversed() : options, (point) => {
    const meaning = (point === min && low) || (point === max && high);
    return meaning ? `${point} (${meaning})` : String(point);
  });
}
