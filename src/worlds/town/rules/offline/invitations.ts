import type { Random } from '../../../../../domain/random.js';
import { findTimes, formatTime } from '../clock.js';
import { MAX_CHANGES } from '../plan/revision.js';
import { newsAmong } from './news.js';
import { invitationIn, type Invitation } from './occasions.js';
import { ACTIVITIES } from './activities.js';
import type { ParsedPrompt } from './parsedPrompt.js';

/** The chance of going to something, by how one knows of it. */
const GOES = { known: 1, learned: 0.95, lived: 0.35, thought: 0 };
const SETS_OUT_EARLY = 15;

/** The invitations for today that the resident takes up. Each is weighed once, however often heard. */
export function accepted(
  prompt: ParsedPrompt,
  list: 'Memories' | 'News',
  buildings: readonly string[],
  random: Random,
): Invitation[] {
  const chances = new Map<string, { invitation: Invitation; chance: number }>();
  for (const news of newsAmong(prompt.entries(list))) {
    const invitation = news.told ? undefined : invitationIn(news, buildings, prompt.value('Date'));
    if (!invitation) continue;
    const key = `${invitation.building} ${invitation.start}`;
    const chance = GOES[news.origin];
    if (chance > (chances.get(key)?.chance ?? 0)) chances.set(key, { invitation, chance });
  }
  return [...chances.values()]
    .filter(({ chance }) => random.chance(chance))
    .map(({ invitation }) => ({
      ...invitation,
      start: Math.max(0, invitation.start - SETS_OUT_EARLY),
    }));
}

export function improviseChanges(prompt: ParsedPrompt, random: Random): unknown {
  const activity = ACTIVITIES.gathering.name[prompt.language];
  const now = findTimes(prompt.value('Time'))[0]?.minute ?? 0;
  const changes = accepted(prompt, 'News', prompt.choices('changes', 'building'), random)
    .filter(
      ({ end, building }) =>
        end > now &&
        !prompt.list('Plan').some((line) => line.endsWith(`${activity} (${building})`)),
    )
    .slice(0, MAX_CHANGES)
    .map(({ start, end, building }) => ({
      start: formatTime(start),
      end: formatTime(end),
      activity,
      category: 'social',
      building,
    }));
  return { changes };
}
