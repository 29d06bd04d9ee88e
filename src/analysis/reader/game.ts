import type { Acted, Started } from '../../../domain/events.js';
import { TAKEN_FIELDS, TAKEN_TOPICS } from '../../../domain/game/round.js';
import { RULE_PLAYER, type PlayerFace } from '../../../domain/game/state.js';
import { groupBy } from '../../../domain/groupBy.js';
import type { PlayedGroup, RecordedColumn } from '../../../domain/measure.js';
import type { Member } from '../../../domain/world.js';
import type { History } from '../../runtime/history.js';
import { readNotes } from './notes.js';
import { byStep } from './steps.js';

/** Whether a member is a game's player whose answers come from a function, and from no model. */
export const followsRule = ({ groups }: Started, { kind }: Member): boolean =>
  groups !== undefined && kind === RULE_PLAYER;

/** Each group in each round in which its script ran, by round and then by number. */
export async function playedGroups(history: History): Promise<PlayedGroup[]> {
  const played: PlayedGroup[] = [];
  const ended = new Set<number>();
  const pages = history.events({ kinds: ['acted'], beforeStep: history.run.progress.step });
  for await (const { step: round, events } of byStep(pages)) {
    for (const [number, turns] of groupBy(events, ({ group }) => group)) {
      // A group also takes a step to read mail after its end, or to learn that `until` holds.
      if (number === undefined || turns.some((turn) => ended.has(turn.agent) || isOver(turn)))
        continue;
      const members = turns.map(({ agent }) => agent).sort((a, b) => a - b);
      played.push({ round, number, members, ended: turns.some(hasEnded) });
    }
    for (const { agent } of events.filter(hasEnded)) ended.add(agent);
  }
  return played.sort((a, b) => a.round - b.round || a.number - b.number);
}

/** A player rests only once its game has ended. */
export const hasEnded = ({ restUntil }: Acted): boolean => restUntil !== undefined;

/** Whether `until` has ended the game, so that no script ran in this turn. */
export const isOver = ({ face }: Acted): boolean =>
  (face as PlayerFace | undefined)?.ended === 'game';

/** The columns that a game's script has given a value, as they first come, and then the rest of its codebook. */
export async function recordedColumns(history: History): Promise<RecordedColumn[]> {
  const columns = new Map<string, RecordedColumn>();
  for await (const notes of readNotes(history, { beforeStep: history.run.progress.step })) {
    for (const { topic, data = {} } of notes) {
      if (TAKEN_TOPICS.includes(topic)) continue;
      for (const [name, value] of Object.entries(data)) {
        if (TAKEN_FIELDS.includes(name) || value === null) continue;
        const key = JSON.stringify([topic, name]);
        columns.set(key, { topic, name, type: widen(columns.get(key)?.type, value) });
      }
    }
  }
  for (const [topic, meanings] of Object.entries(history.started.codebook ?? {}))
    for (const name of Object.keys(meanings)) {
      const key = JSON.stringify([topic, name]);
      if (!columns.has(key)) columns.set(key, { topic, name, type: 'other' });
    }
  return [...columns.values()];
}

function widen(known: RecordedColumn['type'] = 'boolean', value: unknown): RecordedColumn['type'] {
  if (typeof value === 'boolean' || known === 'other') return known;
  return typeof value === 'number' ? 'number' : 'other';
}
