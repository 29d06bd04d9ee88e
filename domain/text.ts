import { estimateTokens } from './model.js';

/** Prompts are read by line, so nothing that a user or a model wrote may start a new one. */
export const oneLine = (text: string): string => text.replace(/\s{2,}|[^\S ]/g, ' ').trim();

export function truncateTokens(text: string, tokens: number): string {
  if (text.length <= tokens || estimateTokens(text) <= tokens) return text;
  let quarters = 4;
  let kept = '';
  for (const character of text) {
    quarters += character.charCodeAt(0) < 128 ? 1 : 4 * character.length;
    if (quarters > tokens * 4) break;
    kept += character;
  }
  return `${kept.trimEnd()}…`;
}

/** Quotation marks, brackets and Markdown's marks, which may follow the end of a sentence. */
const CLOSERS = String.raw`["'”’»)\]*_」』）]*`;
/** A full stop after an initial, a title or the number of a list's item ends no sentence. */
const ABBREVIATION = String.raw`(?:^|[\s.(])(?:[A-HJ-Za-zА-Яа-ю]|Mrs?|Ms|Dr|Prof|St|Sra?|Mme|vs)|(?:^|\n|[:.!?] )\d+`;
/** Written out, because `Intl.Segmenter` may split otherwise in another version of Node. */
const SENTENCE_END = new RegExp(
  String.raw`(?:[!?…]|\.(?<!(?:${ABBREVIATION})\.))${CLOSERS}(?=\s|$)|[。！？؟۔।॥።။។]+${CLOSERS}`,
  'g',
);

/**
 * The whole sentences at the start of a text that fit in so many characters. Empty if none does.
 * Characters are counted as a schema counts them, and not in UTF-16 units.
 */
export function wholeSentences(text: string, maxLength = Infinity): string {
  const limit = [...text].slice(0, maxLength).join('').length;
  let end = 0;
  for (const { index, 0: mark } of text.matchAll(SENTENCE_END)) {
    if (index + mark.length > limit) break;
    end = index + mark.length;
  }
  const kept = text.slice(0, end);
  return /[\p{L}\p{N}]/u.test(kept) ? kept : '';
}

export const endsSentence = (text: string): boolean => wholeSentences(text) === text.trimEnd();

/** The first lines that fit in so many tokens together. */
export function takeWithinTokens<T>(
  items: readonly T[],
  tokens: number,
  line: (item: T) => string,
): T[] {
  let left = tokens;
  for (const [index, item] of items.entries()) {
    left -= estimateTokens(line(item)) + 2;
    if (left < 0) return items.slice(0, index);
  }
  return [...items];
}

const QUOTES = /['"`´ʼ‘’‚‛′“”„‟″«»‹›\u200b\u00ad]/g;

/** A text without what people vary as they retype it: case, accents, quotes, dashes and spacing. */
export function foldText(text: string): string {
  return text
    .replace(QUOTES, '')
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[\u0300-\u036f]/g, '')
    .replace(/[\s\p{Pd}−]+/gu, ' ')
    .normalize('NFC');
}

/** Whether a text holds some words, whatever the case, accents, quotes and dashes of either. */
export function containsWords(text: string, words: string): boolean {
  const wanted = foldText(words).trim();
  return wanted === '' ? text.includes(words) : foldText(text).includes(wanted);
}

const UNSPACED = String.raw`\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}\p{sc=Hangul}`;
const WORD = new RegExp(`([${UNSPACED}]+)|(?:(?![${UNSPACED}])[\\p{L}\\p{N}\\p{M}])+`, 'gu');
const STOP_WORDS = new Set(
  `the and for are was you your with that this have has had not but from about what who how will
  did does any they their she her his him les des une est que qui pour dans avec sur pas`.split(
    /\s+/,
  ),
);

/**
 * The distinct terms of a text: words without case, accents or ending, and pairs of characters in
 * scripts that have no spaces.
 */
export function termsOf(text: string): Set<string> {
  const terms = new Set<string>();
  // Unicode's classes take most of the time, and most texts need none.
  if (/^[ -~]*$/.test(text)) {
    for (const word of text.toLowerCase().match(/[a-z\d]+/g) ?? []) addWord(terms, word);
    return terms;
  }
  const plain = text
    .toLowerCase()
    .normalize('NFKD')
    .replace(/[\u0300-\u036f]/g, '')
    .normalize('NFC');
  for (const [word, unspaced] of plain.matchAll(WORD)) {
    if (unspaced) {
      for (let at = 0; at < Math.max(1, word.length - 1); at++) terms.add(word.slice(at, at + 2));
    } else addWord(terms, word);
  }
  return terms;
}

function addWord(terms: Set<string>, word: string): void {
  if (word.length > 2 && !STOP_WORDS.has(word)) {
    terms.add(word.replace(/(?<=...)(ing|ed|es|s|e)$/, '').slice(0, 7));
  } else if (/^\d/.test(word)) terms.add(word);
}

/** The share of the terms of `part` that `whole` has. */
export function termOverlap(part: ReadonlySet<string>, whole: ReadonlySet<string>): number {
  let shared = 0;
  for (const term of part) if (whole.has(term)) shared++;
  return part.size === 0 ? 0 : shared / part.size;
}
