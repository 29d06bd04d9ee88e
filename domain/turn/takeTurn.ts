import { RuleError } from '../errors.js';
import { hashJson } from '../hash.js';
import { diff } from '../patch.js';
import { createRandom } from '../random.js';
import type { Action, Agent, Decision, World } from '../world.js';
import { freeze } from './freeze.js';
import { TurnRecorder, type Caller, type RunConstants } from './recorder.js';
import type { TurnInput, Proposal } from './turn.js';

/** A proposal, and the private state that holds if it is committed. */
export interface TurnResult {
  readonly proposal: Proposal;
  readonly state: unknown;
}

export function behaviourOf(world: World, kind: string | undefined): Agent {
  const kinds = Object.keys(world.agents);
  const name = kind ?? kinds[0];
  if (name !== undefined && kinds.includes(name)) return world.agents[name]!;
  throw new RuleError(`The world has no agent of kind "${name}". It has: ${kinds.join(', ')}.`);
}

/** Runs one agent for one step. It changes nothing, so a step can be taken again, or in a shadow. */
export function takeTurn(
  world: World,
  setting: RunConstants,
  cue: TurnInput,
  before: unknown,
  caller: Caller,
): TurnResult | Promise<TurnResult> {
  const { step, member } = cue;
  const view = freeze(cue.view, 'A view');
  const behaviour = behaviourOf(world, cue.kind);
  const state = freeze(
    member ? (behaviour.start?.(freeze(member, 'A member')) ?? null) : before,
    'Its state',
  );
  const recorder = new TurnRecorder(view.self.id, step, setting.traits, caller);
  const random = createRandom(setting.seed, view.self.id, step);
  const decided = behaviour.proceed({
    step,
    view,
    state,
    random,
    model: recorder.model,
    note: recorder.note,
  });

  return recorder.settle(decided, (decision) => {
    const action = actionOf(decision);
    const after = decision.state === undefined ? state : freeze(decision.state, 'Its state');
    const patch = diff(before, after);
    const { notes, calls } = recorder;
    const saw = [step, cue.saw, view.self.at.x, view.self.at.y, view.outcome, view.mail];
    const digest = hashJson([cue.digest, saw, calls.map(([key]) => key), action, patch, notes]);
    return { proposal: { after: cue.digest, action, patch, notes, calls, digest }, state: after };
  });
}

/** Keeps only the known fields, in one order, so that equal actions hash alike. */
function actionOf(decision: Decision): Action {
  if (typeof decision !== 'object' || decision === null)
    throw new RuleError('`proceed` must return a decision. To do nothing, return {}.');
  const { move, face, claims, restUntil } = decision;
  return freeze(
    {
      move: move && { x: move.x, y: move.y },
      face,
      claims: claims?.length
        ? claims.map(({ at, intent }) => ({ at: { x: at.x, y: at.y }, intent }))
        : undefined,
      restUntil:
        restUntil === undefined
          ? undefined
          : Math.min(Math.ceil(restUntil), Number.MAX_SAFE_INTEGER),
    },
    'Its action',
  );
}
