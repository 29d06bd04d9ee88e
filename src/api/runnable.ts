import { InputError } from '../../domain/errors.js';
import type { Intervention } from '../../domain/intervention.js';
import type { World } from '../../domain/world.js';
import { checkValue } from '../../infra/files/documents/document.js';
import { newcomersIn } from '../runtime/interventions.js';
import { loadWorld, prepareProgram } from '../scenarios/build.js';
import { interventionsSchema, readInterventions } from '../scenarios/interventions.js';
import { resolveInterventions, type InterventionTarget } from '../scenarios/interventions.js';
import { closeLater } from '../scenarios/module/openWorlds.js';
import { prepareWorld } from '../scenarios/prepare.js';
import type { PreparedWorld } from '../scenarios/prepared.js';
import type { Interventions, Runnable } from './options.js';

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

/** Adds interventions after a scenario's own. */
export async function withInterventions(
  prepared: PreparedWorld,
  given: Interventions | undefined,
): Promise<PreparedWorld> {
  if (given === undefined) return prepared;
  const world = await loadWorld(prepared);
  const own = prepared.interventions ?? [];
  const added = await interventionsOf(given, {
    source: prepared.source,
    members: [...world.members, ...newcomersIn(own)],
    calendar: world.calendar,
    defaultStep: world.firstStep ?? 0,
  });
  return { ...prepared, world, interventions: [...own, ...added] };
}

export async function interventionsOf(
  given: Interventions,
  target: InterventionTarget,
): Promise<Intervention[]> {
  if (typeof given === 'string') return readInterventions(given, target);
  const where = 'The option "interventions"';
  return resolveInterventions(checkValue(given, interventionsSchema, where), target, where);
}
