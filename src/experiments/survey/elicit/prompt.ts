import { poseChoices } from '../../../../domain/probabilities/pose.js';
import type { Elicit, PosedChoices } from '../../../../domain/probabilities/pose.js';
import { optionsOf, type Order, type SurveyQuestion } from '../question.js';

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
