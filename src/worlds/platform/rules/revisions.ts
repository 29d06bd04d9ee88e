import { containsWords } from 'metropolis';

/** What differs between the revisions of the platform. */
export interface Revision {
  /** Whether a post has the words that a label, a removal or a bot looks for. */
  readonly contains: (text: string, words: string) => boolean;
}

const plain = (text: string): string => text.normalize('NFKC').toLowerCase().replace(/\s+/g, ' ');

/** It tells a curly apostrophe from a straight one. */
const containsAsTyped = (text: string, words: string): boolean =>
  plain(text).includes(plain(words));

/**
 * By number, from 1. A run keeps the revision that it began with, so none of these may change.
 * Revision 1 differs from 2 in how a run stores its accounts, which `scenario/revision1.ts` reads.
 */
export const REVISIONS: readonly Revision[] = [
  { contains: containsAsTyped },
  { contains: containsAsTyped },
  { contains: containsWords },
];
