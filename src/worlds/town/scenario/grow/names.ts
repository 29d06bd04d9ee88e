/** A name matches only as a whole word, in the scripts that put spaces between words. */
const WORD = String.raw`[\p{Script=Latin}\p{Script=Cyrillic}\p{Script=Greek}\p{N}]`;

/** Finds any of the names in a text, the longest first. */
export function patternOf(names: Iterable<string>): RegExp {
  const choices = [...names]
    .sort((a, b) => b.length - a.length)
    .map((name) => name.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&'));
  return new RegExp(`(?<!${WORD})(?:${choices.join('|') || '(?!)'})(?!${WORD})`, 'gu');
}
