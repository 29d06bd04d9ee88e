import type { AgentFields } from '../../../../domain/measure.js';
import { applyPatch } from '../../../../domain/patch.js';
import { behaviourOf } from '../../../../domain/turn/takeTurn.js';
import { hasPlace, type World } from '../../../../domain/world.js';
import { changesByStep } from '../../../analysis/reader/changes.js';
import type { Roster } from '../../../analysis/reader/roster.js';
import { byStep } from '../../../analysis/reader/steps.js';
import type { History } from '../../../runtime/history.js';

/** It holds from `step` on. `undefined` means that the agent has left. */
interface Change<Value = unknown> {
  readonly step: number;
  readonly agent: number;
  readonly value: Value | undefined;
}

/** `openWorld` is called only if some agent's state is not in the log. */
export function changesOf<Field extends keyof AgentFields>(
  history: History,
  roster: Roster,
  field: Field,
  openWorld: () => Promise<World>,
): AsyncIterable<Change<AgentFields[Field]>> {
  const changes =
    field === 'state' ? stateChanges(history, roster, openWorld) : visible(history, roster, field);
  return changes as AsyncIterable<Change<AgentFields[Field]>>;
}

async function* visible(
  history: History,
  { members }: Roster,
  field: 'face' | 'at',
): AsyncIterable<Change> {
  const { started, run } = history;
  const has = (agent: number): boolean =>
    field === 'face' || hasPlace(started.geometry.space, members[agent]!);
  for (const [agent, member] of started.members.entries())
    if (has(agent)) yield { step: started.step, agent, value: member[field] ?? null };
  for await (const { step, changes } of changesByStep(history, run.progress.step)) {
    for (const { agent, gone, [field]: value } of changes)
      if (agent !== undefined && has(agent) && (gone || value !== undefined))
        yield { step: step + 1, agent, value };
  }
}

/**
 * The log holds a state from the agent's first turn on. One who starts at rest, or who joins in the
 * last step, may never take that turn, and has the state that the world's code starts it with.
 */
async function* stateChanges(
  history: History,
  { members, interventions }: Roster,
  openWorld: () => Promise<World>,
): AsyncIterable<Change> {
  const { started, run } = history;
  const endStep = run.progress.step;
  async function* startOf(agents: readonly number[], step: number): AsyncIterable<Change> {
    if (agents.length === 0) return;
    const world = await openWorld();
    for (const agent of agents) {
      const member = members[agent]!;
      yield { step, agent, value: behaviourOf(world, member.kind).start?.(member) ?? null };
    }
  }

  const resting = started.members.flatMap(({ restUntil }, id) =>
    restUntil === undefined ? [] : id,
  );
  yield* startOf(resting, started.step + 1);
  const states: unknown[] = members.map(() => null);
  const pages = history.events({ kinds: ['acted', 'intervened'], beforeStep: endStep });
  for await (const { step, events } of byStep(pages)) {
    for (const event of events) {
      if (event.kind === 'intervened') {
        if (event.intervention.kind === 'leave')
          yield { step: step + 1, agent: event.agent!, value: undefined };
      } else if (event.patch) {
        states[event.agent] = applyPatch(states[event.agent], event.patch);
        yield { step: step + 1, agent: event.agent, value: states[event.agent] };
      }
    }
  }
  const late = interventions.flatMap(({ step, agent, intervention }) =>
    intervention.kind === 'join' && step === endStep - 1 ? agent! : [],
  );
  yield* startOf(late, endStep);
}
