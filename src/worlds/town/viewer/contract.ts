import type { NoteInfo } from '../../../viewer/contract.js';

/* What the town's routes answer. */

/** One of a player's lines, and why no answer came. */
export interface Unanswered {
  /** The id of the line's note. */
  readonly line: string;
  /** The fallback of a resident whom it was said to. Without one, nobody was there to hear it. */
  readonly fallback?: NoteInfo;
}

export interface PlayerInfo {
  /** The step in which the player leaves for good, once that is logged. */
  readonly leavesStep?: number;
  /** The lines that are logged and that the player has yet to say, in order. */
  readonly unsaid: readonly string[];
  /** Among the latest lines, oldest first. */
  readonly unanswered: readonly Unanswered[];
}
