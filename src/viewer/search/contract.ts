/* What the API answers to a search of a whole run. */

import type { AnswerName } from '../../analysis/reader/answers.js';

/** `all` is everything but the last, which is by far the most text. */
export const SEARCH_SCOPES = ['all', 'speech', 'memories', 'notes', 'messages', 'calls'] as const;
export type SearchScope = (typeof SEARCH_SCOPES)[number];

export interface SearchHit {
  /** `face`: words that an agent showed, and that no note holds. */
  readonly kind: 'note' | 'face' | 'message' | 'intervention' | 'prompt' | 'reply';
  /** Of the note, the message, the intervention or the call. */
  readonly id?: string;
  /** In place of an id, for the prompt or the reply of a survey or an interview. */
  readonly answer?: AnswerName;
  readonly step: number;
  readonly agent?: number;
  /** A note's topic, a message's channel or a call's purpose. */
  readonly topic?: string;
  /** The words that were found, with those before and after them. */
  readonly excerpt: readonly [before: string, found: string, after: string];
}
