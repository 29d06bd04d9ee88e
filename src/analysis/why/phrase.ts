import { InputError } from '../../../domain/errors.js';
import type { Started } from '../../../domain/events.js';
import { termsOf } from '../../../domain/text.js';
import { pluralOf } from '../reader/describe.js';
import type { PhraseMatch } from './link.js';

const UNSPACED = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}\p{sc=Hangul}]/u;
const SENTENCE_END = /[.!?;](?:\s|$)|[。！？；\n]/u;
/** Most notes are plain ASCII, and a scan normalizes every note, so those take a quicker path. */
const PLAIN = /^[ -~\n‘’“”]*$/;
const NEGATIONS = ['no', 'not', 'pas'];

/** Names turn up in all sorts of talk, so sharing one says little. */
const NAME_WEIGHT = 0.25;
const PARAPHRASE_SHARE = 0.6;

/** Words without case, accents or punctuation, with a space before and after each. */
function normalize(text: string): string {
  if (PLAIN.test(text)) return ` ${text.toLowerCase()} `.replace(/[^a-z\d]+/g, ' ');
  const bare = text
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[\u0300-\u036f]/g, '');
  return ` ${bare.normalize('NFC').replace(/[^\p{L}\p{N}\p{M}\p{So}]+/gu, ' ')} `
    .replace(/\p{So}/gu, ' $& ')
    .replace(/ {2,}/g, ' ');
}

/** Lets a Latin word be found in the middle of Chinese, which puts no space round it. */
const spaced = (normalized: string): string =>
  normalized.replace(new RegExp(`${UNSPACED.source}+`, 'gu'), ' $& ');

/** The names of a world's people and places. */
export function namesIn({ members, scenery }: Started): string {
  const buildings = new Set(scenery?.rooms?.map(({ building }) => building));
  return normalize([...members.map(({ name }) => name), ...buildings].join(' '));
}

/** The share of their terms that two texts have in common, from 0 to 1. */
export function similarity(a: string, b: string): number {
  const [first, second] = [termsOf(a), termsOf(b)];
  const shared = [...first].filter((term) => second.has(term)).length;
  return shared === 0 ? 0 : (2 * shared) / (first.size + second.size);
}

interface PhraseTerm {
  /** What any text that has the term holds, once normalized. */
  readonly stem: string;
  readonly weight: number;
  /** `whole` is a short word that has no stem. */
  readonly found: 'anywhere' | 'whole' | 'stemmed';
}

/** Tells whether a text carries a piece of news. It compares words, and knows no synonyms. */
export class Phrase {
  readonly #normalized: string;
  readonly #terms: PhraseTerm[];
  readonly #sentences: number;

  constructor(
    readonly text: string,
    names: string,
    private readonly exactOnly = false,
  ) {
    this.#normalized = normalize(text);
    this.#sentences = text.split(SENTENCE_END).filter((part) => part.trim()).length;
    const terms = [...new Intl.Segmenter('en', { granularity: 'word' }).segment(this.#normalized)]
      .filter(({ isWordLike }) => isWordLike)
      .flatMap(({ segment }) => termOf(segment, names) ?? []);
    this.#terms = [...new Map(terms.map((term) => [term.stem, term])).values()];
  }

  static require(text: string, names: string, exactOnly?: boolean): Phrase {
    if (normalize(text).trim()) return new Phrase(text, names, exactOnly);
    throw new InputError('The phrase has no word in it. Give a few words of the news.');
  }

  match(text: string): PhraseMatch | undefined {
    const normalized = normalize(text);
    if (this.#standsIn(normalized)) return 'exact';
    if (this.exactOnly || this.#terms.length < 2) return undefined;
    // Most texts fail this cheap bound, and need not be taken apart.
    const possible = this.#terms.filter(({ stem }) => normalized.includes(stem));
    if (!this.#suffice(possible) || !this.#suffice(this.#termsIn(normalized))) return undefined;
    const sentences = text.split(SENTENCE_END);
    const together = sentences.some((_, at) => {
      const passage = sentences.slice(at, at + this.#sentences).join(' ');
      return this.#termsIn(normalize(passage)).length === this.#terms.length;
    });
    return together ? 'reworded' : 'paraphrase';
  }

  /** How much of the phrase a text has, by weight, from 0 to 1. */
  shareIn(text: string): number {
    return weigh(this.#termsIn(normalize(text))) / (weigh(this.#terms) || 1);
  }

  #standsIn(normalized: string): boolean {
    if (UNSPACED.test(this.#normalized))
      return normalized.replaceAll(' ', '').includes(this.#normalized.replaceAll(' ', ''));
    const words = this.#normalized.trimEnd();
    if (!normalized.includes(words.slice(1, -1))) return false;
    const forms = this.exactOnly || !/\p{L}{3}$/u.test(words) ? [words] : [words, pluralOf(words)];
    return forms.some((form) => spaced(normalized).includes(`${form} `));
  }

  #termsIn(normalized: string): PhraseTerm[] {
    const stems = termsOf(normalized);
    return this.#terms.filter(({ stem, found }) => {
      if (found === 'stemmed') return stems.has(stem);
      return found === 'whole'
        ? spaced(normalized).includes(` ${stem} `)
        : normalized.includes(stem);
    });
  }

  #suffice(terms: readonly PhraseTerm[]): boolean {
    return terms.length >= 2 && weigh(terms) >= PARAPHRASE_SHARE * weigh(this.#terms);
  }
}

const weigh = (terms: readonly PhraseTerm[]): number => terms.reduce((sum, t) => sum + t.weight, 0);

function termOf(word: string, names: string): PhraseTerm | undefined {
  if (UNSPACED.test(word)) {
    const slight = word.length === 1 || names.includes(word);
    return { stem: word, weight: slight ? NAME_WEIGHT : 1, found: 'anywhere' };
  }
  const isName = names.includes(` ${word} `);
  const weight = isName ? NAME_WEIGHT : 1;
  const [stem] = termsOf(word);
  if (stem !== undefined) return { stem, weight, found: 'stemmed' };
  const counts = NEGATIONS.includes(word) || (isName && word.length === 2 && word !== 'of');
  return counts ? { stem: word, weight, found: 'whole' } : undefined;
}
