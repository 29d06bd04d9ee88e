import { InputError } from '../../domain/errors.js';
import type { World } from '../../domain/world.js';
import { prepareProgram } from '../scenarios/build.js';
import { closeLater } from '../scenarios/module/openWorlds.js';
import { prepareWorld } from '../scenarios/prepare.js';
import type { PreparedWorld } from '../scenarios/prepared.js';
import type { Runnable } from './options.js';

export async function prepare(what: Runnable, seed?: number): Promise<PreparedWorld> {
  if (typeof what === 'string') return prepareWorld({ scenario: what, seed });
  if (typeof what !== 'object' || what === null)
    throw new InputError('Give a world, the path of a scenario, or { scenario, trace, agents }.');
  return isWorld(what)
    ? prepareProgram(closeLater(what))
    : prepareWorld({ ...what, seed: seed ?? what.seed });
}

export const isWorld = (what: Runnable): what is World =>
  typeof what === 'object' && 'members' in what;
