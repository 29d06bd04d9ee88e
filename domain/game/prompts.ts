import type { JsonSchema, Message } from '../model.js';
import type { ContextSize } from '../prompts/budget.js';
import { fitPersona } from '../prompts/persona.js';
import { isNumeric } from '../replies/coerce.js';
import { choicesOf, outline } from '../replies/schema.js';
import { isRecord } from '../patch.js';
import { oneLine } from '../text.js';
import type { PlayerState, Transcript } from './state.js';

/*
 * All that the engine adds to the words of a game's author. None of it may hint at how to play.
 * Stored runs replay on these words, so a change to them needs a new log format.
 */

/** The most words in a free answer or a spoken line, unless the script says otherwise. */
export const TEXT_WORDS = 40;

/** The limits that a server is given, which leave room to finish a sentence past `words`. */
export const lengthOfText = (words: number): { characters: number; maxTokens: number } => ({
  characters: 12 * words,
  maxTokens: 4 * words + 40,
});

/** The rules come first, so that all players share the start of their prompts. */
export function introduction(rules: string, player: PlayerState, model: ContextSize): string {
  const { About: about } = fitPersona({ About: player.persona }, model);
  return [
    `${rules.trim()}\n`,
    `You are ${player.name}.`,
    player.role && `Your role: ${player.role}.`,
    about && `About you: ${about}`,
  ]
    .filter(Boolean)
    .join('\n');
}

/** A prompt only grows at its end from one question to the next, which suits prefix caches. */
export function messagesOf(
  introduced: string,
  { summary, lines }: Transcript,
  { rounds }: { readonly rounds: number },
  now?: { readonly round: number; readonly request: string },
): Message[] {
  const parts = summary ? [`Your notes on the earlier rounds: ${summary.text}`] : [];
  let lastRound = rounds > 1 ? 0 : 1;
  for (const { round, text } of now ? [...lines, { ...now, text: now.request }] : lines) {
    if (round !== lastRound) parts.push(`\nRound ${round}`);
    lastRound = round;
    parts.push(text);
  }
  const content = parts.join('\n').trim();
  const system: Message = { role: 'system', content: introduced };
  return content ? [system, { role: 'user', content }] : [system];
}

export function showValue(value: unknown): string {
  if (typeof value === 'boolean') return value ? 'yes' : 'no';
  if (typeof value === 'string') return oneLine(value);
  if (!isRecord(value)) return JSON.stringify(value);
  return Object.entries(value)
    .map(([field, item]) => `${field}: ${showValue(item)}`)
    .join(', ');
}

/** A question starts the same when it is asked and when it is remembered, so a cache keeps it. */
export const askedLine = (question: string): string => `Question: ${question}`;

export const answeredLine = (question: string, answer: unknown, fellBack: boolean): string =>
  `${askedLine(question)}\n${fellBack ? 'You gave no valid answer, so this was used' : 'You answered'}: ${showValue(answer)}`;

/** On one line and in quotes, so that nobody's words can pass for the experimenter's. */
export const spokenLine = (speaker: string, words: string): string =>
  `${speaker} said: "${oneLine(words)}"`;

export function answerFormat(schema: JsonSchema, about: readonly string[] | undefined): string {
  const valid = describeValid(schema);
  if (about) {
    const each = valid ? `For each, give ${valid}.` : `For each, give ${outline(schema)}.`;
    return `Answer about each of these: ${about.join(', ')}. ${each} Reply as JSON, with a field for each.`;
  }
  if (valid) return `Give ${valid}. Reply as JSON, with the field "answer".`;
  const form = schema.type === 'object' ? outline(schema) : `{"answer": ${outline(schema)}}`;
  return `Reply as JSON, in this form: ${form}`;
}

function describeValid(schema: JsonSchema): string | undefined {
  const choices = choicesOf(schema);
  if (choices) return `one of these: ${choices.map((choice) => JSON.stringify(choice)).join(', ')}`;
  if (schema.type === 'boolean') return 'true for yes or false for no';
  if (schema.type === 'string') {
    const { maxLength } = schema as { maxLength?: number };
    const limit = maxLength ? `${maxLength} characters` : `${TEXT_WORDS} words`;
    return `your answer in at most ${limit}`;
  }
  if (!isNumeric(schema)) return undefined;
  const limit = (keyword: string, words: string): string[] => {
    const value = schema[keyword];
    const isStated = typeof value === 'number' && Math.abs(value) < Number.MAX_SAFE_INTEGER;
    return isStated ? [`${words} ${value}`] : [];
  };
  return [
    schema.type === 'integer' ? 'a whole number' : 'a number',
    ...limit('minimum', 'from'),
    ...limit('exclusiveMinimum', 'above'),
    ...limit('maximum', 'up to'),
    ...limit('exclusiveMaximum', 'below'),
  ].join(' ');
}

export interface SpeechRequest {
  readonly topic: string;
  readonly words: number;
  readonly listeners: readonly string[];
  readonly asksIfDone: boolean;
  /** Those from whom the speaker names the next. */
  readonly candidates?: readonly string[];
}

export function speechRequest(request: SpeechRequest): string {
  const { topic, words, listeners, asksIfDone, candidates } = request;
  return [
    `\nSpeak to ${listeners.length === 1 ? listeners[0] : 'the others'} about this: ${topic}`,
    `Respond to what has happened, and say what you want now and why. Use new words, and keep it short: under ${words} words. Reply as JSON, with the field "say".`,
    asksIfDone && 'In the field "done", give true if you have nothing more to add.',
    candidates && `In the field "next", name who should speak next: ${candidates.join(', ')}.`,
  ]
    .filter(Boolean)
    .join('\n');
}

/** From the start of `askedLine` or `speechRequest` to the line that the engine puts after it. */
const ASKED =
  /^(?:Question: |Speak to .+? about this: )([^]*?)\n(?:You answered: |You gave no valid answer, |Respond to what has happened, |.*Reply as JSON)/gm;

/** The last question, or topic of a discussion, in a prompt or an `answeredLine`. */
export const questionIn = (text: string): string | undefined =>
  [...text.matchAll(ASKED)].at(-1)?.[1];

export const summaryRequest = (words: number): string =>
  `\nYou will not see the text above again. Write notes on what you need to remember of it, in at most ${words} words. Reply as JSON, with the field "answer".`;
