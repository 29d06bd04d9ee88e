import type { MemoryState, Turn } from 'metropolis';
import type { Account, PlatformFace } from './spec.js';

/** What has changed for a user or a bot. Most of a large platform never visits, and so has little. */
export interface AccountState {
  readonly name: string;
  /** Only for one who joined by an intervention. The others' accounts are in the run's setup. */
  readonly account?: Account;
  /** Absent while they are those that it started with. */
  readonly follows?: readonly string[];
  /** The step of its next visit. Absent until its first turn, if it does not start at rest. */
  readonly visitAt?: number;
  readonly lastVisit?: number;
  /** The posts that its visits have shown, for as long as they could be shown again. */
  readonly shown?: readonly { readonly step: number; readonly ids: readonly string[] }[];
  /** Its latest posts and replies, oldest first. */
  readonly ownTexts?: readonly string[];
  /** Messages from outside that the next visit shows. */
  readonly notices?: readonly { readonly id: string; readonly text: string }[];
  readonly memory?: MemoryState;
}

export type AccountTurn = Turn<AccountState, PlatformFace>;
