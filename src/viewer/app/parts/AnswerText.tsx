import type { VNode } from 'preact';
import { shownAnswer, skipReasonOf } from '../../../analysis/reader/answers.js';
import type { SurveyAnswer } from '../../answersContract.js';

type Given = Pick<SurveyAnswer, 'answer' | 'shownChoices' | 'skipped' | 'skipReason' | 'refusal'>;

/** An answer in the words that its agent was shown, or why there is none. */
export function AnswerText({ given }: { given: Given }): VNode {
  const shown = shownAnswer(given);
  if (shown !== null) return <span dir="auto">{[shown].flat().join(', ')}</span>;
  if (given.skipped) return <em>Not asked: {skipReasonOf(given)}.</em>;
  return (
    <em>
      {given.refusal === undefined
        ? 'The model gave no valid answer.'
        : `The server refused: ${given.refusal}`}
    </em>
  );
}
