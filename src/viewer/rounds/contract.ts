import type { GameOutline } from '../../../domain/groups.js';

/* What the API answers about the rounds of a game. */

export interface GameInfo extends GameOutline {
  /** The highest number of a group. */
  readonly groups: number;
}

/** One round of one group, or of the players who have no known group in it. */
export interface GroupRound {
  readonly round: number;
  readonly group?: number;
  /** `unfinished`: the log has some of its calls, and nothing else. `out`: the players were in no group. */
  readonly status: 'played' | 'unfinished' | 'out';
  /** Of an unfinished round, those who have had a reply. */
  readonly players: readonly number[];
  /** The round was the last for these players. */
  readonly ended: boolean;
  readonly lines: readonly TranscriptLine[];
  readonly rows: readonly RecordedRow[];
  /** It has more lines than are given. */
  readonly truncated: boolean;
}

export interface TranscriptLine {
  /**
   * - `silent`: a turn in a discussion, or a summary, for which the model gave nothing valid.
   * - `reply`: a model's own words, in an unfinished round.
   */
  readonly kind:
    'told' | 'answer' | 'control' | 'said' | 'silent' | 'summary' | 'reply' | 'intervention';
  /** Its notes. What several players were told is a note of each. */
  readonly ids: readonly string[];
  /** Who answered or spoke. */
  readonly agent?: number;
  /** Who was told, or spoken to. */
  readonly to?: readonly number[];
  /** The question, or the topic of the discussion. */
  readonly question?: string;
  readonly purpose?: string;
  /** The words, or the answer as the player remembers it. */
  readonly text: string;
  /** The ids of the calls behind it. A default after two tries has both. */
  readonly calls: readonly string[];
  /** Why the model's answer is missing. */
  readonly fallback?: { readonly refused: boolean; readonly reason: string };
  /** A rule or the script gave it, and no model. */
  readonly scripted?: boolean;
  /** Of the answer to a control question. */
  readonly correct?: boolean;
}

export interface RecordedRow {
  readonly id: string;
  readonly topic: string;
  /** A group's row has none. */
  readonly agent?: number;
  readonly values: Readonly<Record<string, unknown>>;
  readonly fellBack: boolean;
}
