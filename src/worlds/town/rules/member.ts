import type { Member } from '../../../../domain/world.js';
import { PHONE_CHANNEL, type PhoneSettings, type Resident, type TownFace } from './spec.js';
import type { ResidentProfile } from './state.js';

/** A resident as the engine takes it, at the start or in a `join`. It shows no activity until its first turn. */
export function townMember(resident: Resident, phones?: PhoneSettings): Member<TownFace> {
  const { name, kind = 'generative', at, attributes, ...profile } = resident;
  const face: TownFace = { activity: '', emoji: '🙂', ...(kind === 'player' && { player: true }) };
  return {
    ...{ name, kind, at, face, profile: profile satisfies ResidentProfile },
    ...(attributes && { attributes }),
    ...(phones && kind === 'generative' && { subscriptions: [`${PHONE_CHANNEL}/${name}`] }),
  };
}
