import type { Member } from '../../world.js';
import type { Resident, TownFace } from './spec.js';
import type { ResidentProfile } from './state.js';

/** A resident as the engine takes it, at the start or in a `join`. It shows no activity until its first turn. */
export function townMember({
  name,
  kind = 'generative',
  at,
  attributes,
  ...profile
}: Resident): Member<TownFace> {
  const face: TownFace = { activity: '', emoji: '🙂', ...(kind === 'player' && { player: true }) };
  return {
    name,
    kind,
    at,
    face,
    profile: profile satisfies ResidentProfile,
    ...(attributes && { attributes }),
  };
}
