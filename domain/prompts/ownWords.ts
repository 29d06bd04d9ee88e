import { z, type ZodType } from 'zod';
import { boundedText } from './schemas.js';

const escaped = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');

/** A name in full, or by its first word. */
const spellings = (name: string): string[] => [name.trim(), name.trim().split(/\s+/)[0]!];

/** The start of the text, of a line or of a sentence. */
const OPENING = String.raw`(?<=^|\n|[.!?…。！？]["”’»)*]*)\s*(?:\d+\. |- )?[*_[@]*`;
/** What follows a name in a script: `:`, `**:`, ` (smiling):` or ` to Ben:`. */
const CLOSING = String.raw`[*_\]]*(?: ?\([^)\n]{1,60}\)| to \S+(?: \S+)?| says)? ?[:：](?!\d)(?:\*\*|__)?`;

const QUOTED = /^(?:"([^"]*)"|“([^“”]*)”|«([^«»]*)»|「([^「」]*)」)$/;

const unquoted = (text: string): string => QUOTED.exec(text)?.slice(1).join('') ?? text;

/** The speaker's first speech in a text that may be written as a script. Empty if it has none. */
export function firstSpeech(text: string, speaker: string, others: readonly string[]): string {
  if (!/[:：]/.test(text)) return unquoted(text.trim());
  const own = [...spellings(speaker), 'Me', 'You'];
  const names = [...own, ...others.flatMap(spellings)].filter((name) => name !== '');
  const longestFirst = names.sort((a, b) => b.length - a.length).map(escaped);
  const label = new RegExp(`${OPENING}(${longestFirst.join('|')})${CLOSING}`, 'i');
  // Splitting on a pattern with a group gives the text before the first label, then name, text, ...
  const [unlabelled = '', ...script] = text.trim().split(label);
  const isOwn = (name: string, index: number): boolean =>
    index % 2 === 0 && own.some((each) => each.toLowerCase() === name.toLowerCase());
  const ownLabel = script.findIndex(isOwn);
  const speech = (unlabelled || (ownLabel < 0 ? '' : script[ownLabel + 1]!)).trim();
  return unquoted(speech);
}

/**
 * What a model says or posts as `speaker`. Models often put the name first, as in a script, or go on
 * to write the lines of `others`. Only the speaker's own first speech is kept.
 */
export function ownWords(
  maxLength: number,
  speaker: string,
  others: readonly string[] = [],
): ZodType<string, string> {
  const fault = 'a text was empty, or held only the words of someone else';
  return boundedText(maxLength, (text) => firstSpeech(text, speaker, others), fault);
}

/** `ownWords`, where the speaker may keep quiet. An empty text and "null" in quotes mean that too. */
export function ownWordsOrNull(...given: Parameters<typeof ownWords>): ZodType<string | null> {
  const isSilent = (text: unknown): boolean =>
    typeof text === 'string' && /^\s*(null|none)?\s*$/i.test(text);
  return z.preprocess((text) => (isSilent(text) ? null : text), ownWords(...given).nullable());
}
