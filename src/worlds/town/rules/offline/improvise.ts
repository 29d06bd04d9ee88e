import type { ChatRequest } from '../../../../../domain/model.js';
import type { Random } from '../../../../../domain/random.js';
import { improviseDay } from './days.js';
import { improvisePieces } from './hours.js';
import { improviseChanges } from './invitations.js';
import { ParsedPrompt } from './parsedPrompt.js';
import { improviseText } from './texts.js';
import { improviseReaction, improviseUtterance } from './talks.js';
import {
  improviseAnswer,
  improviseInsights,
  improviseQuestions,
  improviseRatings,
} from './thoughts.js';

const BY_PURPOSE = new Map<string, (prompt: ParsedPrompt, random: Random) => unknown>([
  ['plan', improviseDay],
  ['replan', improviseChanges],
  ['decompose', improvisePieces],
  ['rate', improviseRatings],
  ['react', improviseReaction],
  ['converse', improviseUtterance],
  ['text', improviseText],
  ['ponder', improviseQuestions],
  ['reflect', improviseInsights],
]);

/** The offline model's reply to one of the town's prompts or to a briefed question, from the request alone. */
export function improvise(request: ChatRequest, random: Random): string | undefined {
  const write = BY_PURPOSE.get(request.purpose);
  const prompt = new ParsedPrompt(request);
  if (prompt.value('Name') === '') return undefined;
  return write ? JSON.stringify(write(prompt, random)) : improviseAnswer(prompt, request);
}
