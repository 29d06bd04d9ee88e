import { franc } from 'franc-min';

/** Shorter prose in the Latin script is too often taken for a rare language. */
const MIN_LATIN_CHARACTERS = 150;

const NOT_LATIN = /[^\P{L}\p{Script=Latin}]/gu;

/** Over a third of the letters, since one sign of Chinese stands for several of English. */
function foreignPart(text: string): string | undefined {
  const foreign = text.match(NOT_LATIN)?.join('') ?? '';
  const letters = text.match(/\p{L}/gu)?.length ?? 0;
  return foreign.length * 3 > letters ? text.replace(/\p{Script=Latin}/gu, '') : undefined;
}

function languageOf(text: string, minLength: number): string {
  const code = franc(text, { minLength });
  if (code === 'und') return 'English';
  // Node knows Malay only by the code of its language family.
  return new Intl.DisplayNames('en', { type: 'language' }).of(code.replace('zlm', 'ms'))!;
}

/**
 * The language of the personas. Those who translate a town often keep its English personas, so a
 * map in another script outweighs English.
 */
export function detectLanguage(prose: string, placeNames: string, warnings: string[]): string {
  const foreign = foreignPart(prose);
  const spoken = foreign ? languageOf(foreign, 1) : languageOf(prose, MIN_LATIN_CHARACTERS);
  const foreignNames = foreignPart(placeNames);
  if (spoken !== 'English' || !foreignNames) return spoken;
  const language = languageOf(foreignNames, 1);
  warnings.push(
    `The map is in ${language} and the personas are in English. Residents will speak ${language}; ` +
      '--language sets another.',
  );
  return language;
}
