import { InputError } from '../../domain/errors.js';
import type { World } from '../../domain/world.js';
import { prepareProgram } from '../scenarios/build.js';
import { closeLater } from '../scenarios/module/openWorlds.js';
import { prepareWorld, type WorldChoice } from '../scenarios/prepare.js';
import type { PreparedWorld } from '../scenarios/prepared.js';

/** A world, the path of a scenario or a world file, or a choice. `{}` is the shipped town. */
export type Runnable = World | string | WorldChoice;

export const isWorld = (what: Runnable): what is World =>
  typeof what === 'object' && what !== null && 'members' in what;

export async function prepare(
  what: Runnable,
  seed: number | undefined,
  warn?: (message: string) => void,
): Promise<PreparedWorld> {
  const choice = typeof what === 'string' ? { scenario: what } : what;
  if (typeof choice !== 'object' || choice === null)
    throw new InputError('Give a world, the path of a scenario, or { scenario, trace, agents }.');
  const prepared = isWorld(choice)
    ? prepareProgram(closeLater(choice))
    : await prepareWorld({ ...choice, seed: seed ?? choice.seed });
  for (const warning of prepared.warnings) warn?.(warning);
  return prepared;
}
