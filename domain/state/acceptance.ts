import { InputError } from '../errors.js';
import { hashesValues, type Intervened } from '../events.js';
import type { Intervention } from '../intervention.js';
import type { World } from '../world.js';
import { joinsFirst, numberInOrder, numberJoinsFirst } from './numbering.js';
import type { RunState } from './runState.js';
import { intervenedEvent } from './validation.js';

/** The interventions that a run or a fork begins with. */
export interface FirstInterventions {
  /** The log format in which the run's history began. */
  readonly format: number;
  readonly firstStep: number;
  /** For a fork, those of its parent that have yet to happen. */
  readonly inherited?: readonly Intervened[];
  readonly added: readonly Intervention[];
}

/** Checks and numbers interventions, applies them to `state`, and returns their events. */
export function acceptInterventions(
  world: World,
  state: RunState,
  { format, firstStep, inherited = [], added }: FirstInterventions,
): Intervened[] {
  for (const { step } of added) {
    if (Number.isInteger(step) && step >= firstStep) continue;
    throw new InputError(
      `An intervention is at step ${step}. Give a whole step from ${firstStep} on.`,
    );
  }
  const entries = added.map((intervention) => ({ intervention }));
  const number = hashesValues(format) ? numberInOrder : numberJoinsFirst;
  const numbering = number(state, inherited, entries);

  const events: Intervened[] = [];
  const accept = (event: Intervened): void => {
    state.apply(event);
    events.push(event);
  };
  // Newcomers first, so that the others may name them.
  for (const event of joinsFirst(inherited)) {
    const { intervention } = event;
    if (intervention.kind === 'leave') accept({ ...event, agent: state.idOf(intervention.name) });
    else accept({ ...event, ...numbering.get(event) });
  }
  for (const entry of joinsFirst(entries))
    accept(intervenedEvent(world, state, entry.intervention, numbering.get(entry)));
  return events;
}
