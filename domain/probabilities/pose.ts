import { MAX_TOP_LOGPROBS, type ChatRequest } from '../model.js';
import { oneLine } from '../text.js';

/** `distribution`: the model states a percentage for each choice. `probabilities`: they are read from its first token. */
export type Elicit = 'distribution' | 'probabilities';

export type Choice = string | number;

/** A server reports no more tokens than this, so further labels could never all be seen. */
export const MAX_LABELS = MAX_TOP_LOGPROBS;

/** A closed question's choices as a model gets them. */
export interface PosedChoices<T extends Choice = Choice> {
  readonly elicit: Elicit;
  /** In the order shown, as are the labels. */
  readonly choices: readonly T[];
  /** One line for each choice. */
  readonly list: string;
  /** Says what a valid reply is. */
  readonly task: string;
  readonly request: Pick<ChatRequest, 'maxTokens' | 'logprobs'> & {
    readonly labels: readonly string[];
  };
}

/** There is no I, because a reply that starts "I think" would count for it. */
const LETTERS = [...'ABCDEFGHJKLMNOPQRSTU'];
const DIGITS = [...'123456789'];
/** Only the first token is used. The rest shows a reader what a model says in place of a label. */
const LABEL_REPLY_TOKENS = 8;
const TOKENS_PER_PERCENTAGE = 12;

/** Every label is one character, and so one token in any tokenizer, which "10" is not. */
function labelsOf(choices: readonly Choice[]): string[] {
  const texts = choices.map(String);
  if (texts.every((text) => /^[A-HJ-Z\d]$/.test(text))) return texts;
  // "A. Plan B" would leave it open what the reply "B" means.
  const hasLetters = texts.some((text) => /(^|\s)[A-Z]$/.test(text));
  return (hasLetters && texts.length <= DIGITS.length ? DIGITS : LETTERS).slice(0, texts.length);
}

/** `wordsOf` gives what is shown for a choice, such as the meaning of a scale's end. */
export function poseChoices<T extends Choice>(
  elicit: Elicit,
  choices: readonly T[],
  wordsOf: (choice: T) => string = String,
): PosedChoices<T> {
  const labels = labelsOf(choices);
  const isOwnLabel = choices.every((choice, at) => String(choice) === labels[at]);
  const list = choices
    .map((choice, at) => `${isOwnLabel ? '' : `${labels[at]}. `}${oneLine(wordsOf(choice))}`)
    .join('\n');
  if (elicit === 'probabilities') {
    const sign = labels.every((label) => /\d/.test(label)) ? 'number' : 'letter';
    const task = `Pick one of the choices. Reply with its ${sign} alone.`;
    const request = { labels, maxTokens: LABEL_REPLY_TOKENS, logprobs: MAX_TOP_LOGPROBS };
    return { elicit, choices, list, task, request };
  }
  const form = labels.map((label) => `"${label}": NUMBER`).join(', ');
  const task = `How likely are you to give each of these answers? Give each a percentage, so that they add up to 100. Reply as JSON: {${form}}`;
  const maxTokens = TOKENS_PER_PERCENTAGE * (labels.length + 1);
  return { elicit, choices, list, task, request: { labels, maxTokens } };
}
