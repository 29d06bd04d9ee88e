import { z } from 'zod';
import { InputError } from '../../../../domain/errors.js';
import { emptyWalk, extendWalk, type RecordedWalk } from '../rules/track.js';
import { streamJsonEntries } from '../../../../infra/files/documents/entries.js';
import { MAX_AGENTS } from '../../../../infra/files/limits.js';
import { cleanName, tileSchema } from './fields.js';

export interface Movement {
  readonly walk: RecordedWalk;
  /** The last step that the list gives a position for. */
  readonly lastStep: number;
  readonly where: string;
}

const SHAPE = '{"agent": [[x, y], ...]}';

/** Each agent's movement, in the order of the file. */
export async function readMovement(path: string): Promise<Map<string, Movement>> {
  const agents = new Map<string, Movement>();
  const schema = z.array(tileSchema).min(1, 'List a position for each step from step 0');
  for await (const { key, value, where } of streamJsonEntries(path, schema, SHAPE)) {
    const name = cleanName(key);
    if (name === '' || agents.has(name)) {
      throw new InputError(
        `${where}: the name "${key}" is empty or taken. Give each agent its own.`,
      );
    }
    const walk = emptyWalk();
    value.forEach(([x, y], step) => extendWalk(walk, step, x, y));
    agents.set(name, { walk, lastStep: value.length - 1, where });
    if (agents.size > MAX_AGENTS) {
      throw new InputError(`${where}: the agents are over the limit of ${MAX_AGENTS}. Keep fewer.`);
    }
  }
  if (agents.size === 0) throw new InputError(`${path} names no agent. It must hold ${SHAPE}.`);
  return agents;
}
