import { firstIndex } from '../../../domain/firstIndex.js';
import { containsWords, oneLine } from '../../../domain/text.js';
import type { SearchHit } from './contract.js';

const CHARACTERS_BEFORE = 100;
const CHARACTERS_AFTER = 200;

/** The first place where a text holds some words. Folding changes lengths, so it is found by bisection. */
export function excerptOf(text: string, words: string): SearchHit['excerpt'] {
  const characters = [...(containsWords(oneLine(text), words) ? oneLine(text) : text)];
  const places = [...characters.keys()];
  const part = (from: number, to: number): string => characters.slice(from, to).join('');
  let end = firstIndex(places, (to) => containsWords(part(0, to), words));
  const start = firstIndex(
    places.slice(0, end),
    (from) => !containsWords(part(from + 1, end), words),
  );
  while (/\p{M}/u.test(characters[end] ?? '')) end++;
  const from = Math.max(0, start - CHARACTERS_BEFORE);
  const to = end + CHARACTERS_AFTER;
  return [
    (from > 0 ? '…' : '') + part(from, start),
    part(start, end),
    part(end, to) + (to < characters.length ? '…' : ''),
  ];
}
