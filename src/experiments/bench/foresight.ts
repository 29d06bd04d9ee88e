import type { Replied } from '../../../domain/events.js';
import { Layout } from '../../../domain/space/layout.js';
import { isPromise } from '../../../domain/turn/recorder.js';
import type { Agent, Decision, World } from '../../../domain/world.js';

/**
 * Sends a recording's calls as early as its true dependencies allow: a step waits only for the last
 * step of the agent itself and of those that it sees. The `oracle` mode also commits a meeting together.
 */
export async function sendBySight(
  world: World,
  calls: readonly Replied[],
  send: (call: Replied) => Promise<void>,
): Promise<void> {
  const { members, firstStep = 0 } = world;
  const byTurn = new Map<string, Replied[]>();
  for (const call of calls) {
    const turn = `${call.agent}.${call.step}`;
    byTurn.set(turn, [...(byTurn.get(turn) ?? []), call]);
  }
  const layout = new Layout(world);
  const index = layout.createSightIndex<(typeof agents)[number]>();
  const agents = members.map(({ at }, id) => ({ id, at, step: 0, done: Promise.resolve() }));
  for (const agent of agents) index.add(agent);

  const lastStep = calls.reduce((last, { step }) => Math.max(last, step), firstStep);
  for (let step = firstStep; step <= lastStep; step++) {
    for (const agent of agents) {
      agent.at = world.foresee!(agent.id, step);
      index.update(agent);
    }
    const next = agents.map(({ id, at, done }) => {
      const awaited = new Set([done]);
      index.find(
        at,
        () => layout.radius,
        (other) => {
          if (layout.sees(at, other.at)) awaited.add(other.done);
          return false;
        },
      );
      const chain = byTurn.get(`${id}.${step}`) ?? [];
      if (awaited.size === 1 && chain.length === 0) return done;
      return Promise.all(awaited).then(async () => {
        for (const call of chain) await send(call);
      });
    });
    for (const agent of agents) agent.done = next[agent.id]!;
  }
  await Promise.all(agents.map(({ done }) => done));
}

/** A trace agent reads its promises to rest from the recording's future, which no live agent knows. */
export function withoutPromises(world: World): World {
  const forget = (decision: Decision): Decision => ({ ...decision, restUntil: undefined });
  const restless = (agent: Agent): Agent => ({
    start: (member) => agent.start?.(member),
    proceed(turn) {
      const decision = agent.proceed(turn);
      return isPromise(decision) ? decision.then(forget) : forget(decision);
    },
  });
  const agents = Object.entries(world.agents).map(
    ([kind, agent]) => [kind, restless(agent)] as const,
  );
  return { ...world, agents: Object.fromEntries(agents) };
}
