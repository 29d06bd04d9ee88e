import { letterId } from '../../../../domain/causes.js';
import type { ExportedRun } from '../exportedRun.js';
import { asJson, boolean, coordinate, defineTable, integer, text } from './table.js';
import { WHEN, when, WHO, who, type ExportTable } from './table.js';

export function agentsTable(exported: ExportedRun): ExportTable {
  const columns = {
    ...WHO,
    kind: text("Which of the world's behaviours drives it. Empty for the first."),
    x: coordinate(exported, 'Where it starts.'),
    y: coordinate(exported, 'Where it starts.'),
    joins_step: integer('For a newcomer, the step in which it joins.'),
    leaves_step: integer('The step in which it leaves, if it does.'),
    profile: text('What the world gave it to start from, as JSON.'),
  };
  return defineTable('An agent.', columns, async function* () {
    const steps = new Map<string, number>();
    for (const event of await exported.history.all({ kinds: ['intervened'] })) {
      steps.set(`${event.intervention.kind} ${event.agent}`, event.step);
    }
    yield exported.members.flatMap(({ kind, at, profile }, id) => ({
      ...who(exported, id),
      kind: kind ?? null,
      x: at.x,
      y: at.y,
      joins_step: steps.get(`join ${id}`) ?? null,
      leaves_step: steps.get(`leave ${id}`) ?? null,
      profile: asJson(profile),
    }));
  });
}

export function interventionsTable(exported: ExportedRun): ExportTable {
  const columns = {
    intervention_id: text('The id by which other rows cite it.'),
    ...WHEN,
    kind: text('tell, edit, join or leave.'),
    agent: text('The name of the agent who joins or leaves.'),
    agent_id: integer("That agent's number."),
    reached: boolean('Whether every agent has taken its step.'),
    detail: text('The whole intervention, as JSON.'),
  };
  return defineTable('A change from outside the world.', columns, async function* () {
    for await (const page of exported.history.events({ kinds: ['intervened'] })) {
      yield page.map(({ index, step, intervention, agent }) => ({
        intervention_id: letterId(index),
        ...when(exported, step),
        kind: intervention.kind,
        ...(agent === undefined ? { agent: null, agent_id: null } : who(exported, agent)),
        reached: step < exported.endStep,
        detail: asJson(intervention),
      }));
    }
  });
}
