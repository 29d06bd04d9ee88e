import type { Patch } from '../patch.js';
import type { Action, Member, Note, View } from '../world.js';

/** All that an agent needs for a step, besides its own state. */
export interface TurnInput {
  readonly step: number;
  readonly view: View;
  /** The fingerprint of the view. */
  readonly saw: number;
  /** The agent's hash chain so far, which also names the state that it starts from. */
  readonly digest: string;
  readonly kind?: string;
  /** On its first turn only. */
  readonly member?: Member;
}

/** What an agent made of a cue. */
export interface Proposal {
  /** The cue's digest. */
  readonly after: string;
  readonly action: Action;
  readonly patch: Patch;
  readonly notes: readonly Note[];
  /** The key of each request, and a hash of the reply that it got. */
  readonly calls: readonly (readonly [key: string, reply: string])[];
  readonly digest: string;
}
