import type { InterviewExchange } from '../prompt.js';
import type { Order, ShownQuestion } from '../question.js';
import { promptOf } from '../questionPrompt.js';

/**
 * A question and its answer as a later question remembers them. The reply obeys its prompt, because a
 * model copies the form of earlier replies. Of a stated distribution, only the drawn answer is remembered.
 */
export function exchangeOf(
  question: ShownQuestion,
  order: Order | undefined,
  answer: InterviewExchange[1],
): InterviewExchange {
  const elicit = question.elicit === 'distribution' ? undefined : question.elicit;
  const { content, posed } = promptOf({ ...question, elicit }, order);
  if (!posed) return [content, answer];
  const place = posed.choices.findIndex((choice) => choice === answer);
  return [content, answer, posed.request.labels[place]];
}
