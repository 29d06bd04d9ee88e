import type { Letter } from '../channels/channel.js';
import type { Read, Sent } from '../events.js';
import type { Patch } from '../patch.js';
import type { Action, Body, Member, Note, Place, View } from '../world.js';
import { NONE } from './freeze.js';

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

/** What is in sight of a point, in no order, and its fingerprint. */
export interface Perception {
  readonly others: Body[];
  readonly places: Place[];
  readonly saw: number;
}

/** The input of a true step or a guessed one. `last` is what the agent's last turn left. */
export function turnInput(
  step: number,
  self: Body,
  { others, places, saw }: Perception,
  mail: readonly Letter[],
  { digest, outcome }: { readonly digest: string; readonly outcome?: unknown },
  member: Member,
): TurnInput {
  if (others.length > 1) others.sort((a, b) => a.id - b.id);
  if (places.length > 1) places.sort((a, b) => a.at.y - b.at.y || a.at.x - b.at.x);
  const view = {
    self,
    others: orNone(others),
    places: orNone(places),
    outcome,
    mail: orNone(mail),
  };
  return { step, view, saw, digest, kind: member.kind, member: digest ? undefined : member };
}

const orNone = <T>(list: readonly T[]): readonly T[] => (list.length > 0 ? list : NONE);

/** Tells one guess of a step from another: by the state that it starts from and the view. */
export const basisOf = ({ digest, saw }: TurnInput): string => `${digest} ${saw}`;

/** What an agent made of its input. */
export interface Proposal {
  /** The input's digest. */
  readonly after: string;
  readonly action: Action;
  readonly patch: Patch;
  readonly notes: readonly Note[];
  /** The key of each request, and a hash of the reply that it got. */
  readonly calls: readonly (readonly [key: string, reply: string])[];
  readonly refused?: readonly string[];
  readonly reads?: readonly Read[];
  readonly sent?: readonly Sent[];
  /** How many of those asked a new question for text. */
  readonly questions: number;
  readonly digest: string;
}
