import { LRUCache } from 'lru-cache';
import type { LogReader, PrivateState } from '../../actors/ports/logReader.js';
import type { Replied } from '../../domain/events.js';
import { stemOf } from '../../domain/turn/recorder.js';
import { readEvents, type History } from './history.js';

const WINDOW_STEPS = 32;
const MAX_CACHED_WINDOWS = 24;
const AGENTS_PER_QUERY = 200;

const idOf = (agent: number, step: number, key: string): string => `${agent}.${step}.${key}`;

/** Restores agents from snapshot and log. Those asked for in one tick share their queries. */
export function stateRestorer(history: History): LogReader['restore'] {
  const groups = new Map<
    number,
    { agents: number[]; states: Promise<Map<number, PrivateState>> }
  >();
  return async (agent, step) => {
    let group = groups.get(step);
    if (!group || group.agents.length >= AGENTS_PER_QUERY) {
      const agents: number[] = [];
      const states = Promise.resolve().then(() => {
        groups.delete(step);
        return history.states(agents, step);
      });
      group = { agents, states };
      groups.set(step, group);
    }
    group.agents.push(agent);
    return (await group.states).get(agent) ?? { digest: '', state: null };
  };
}

/** The replies that a run had logged for its uncommitted steps, given each agent's first such step. */
export async function loggedReplies(
  history: History,
  openSteps: ReadonlyMap<number, number>,
): Promise<LogReader['recall']> {
  const replies = new Map<string, Replied>();
  if (openSteps.size === 0) return () => undefined;
  const fromStep = [...openSteps.values()].reduce((a, b) => Math.min(a, b));
  for await (const page of readEvents(history.store, history.run.id, {
    kinds: ['replied'],
    fromStep,
  })) {
    for (const event of page) {
      const { agent, step, key } = event;
      if (step >= (openSteps.get(agent) ?? Infinity)) replies.set(idOf(agent, step, key), event);
    }
  }
  return (agent, step, key) => replies.get(idOf(agent, step, key));
}

/** Reuses the replies of another history at no cost. They are read a window of steps at a time. */
export function inheritedReplies(history: History): LogReader['recall'] {
  const windows = new LRUCache<number, Promise<Map<string, Replied>>>({ max: MAX_CACHED_WINDOWS });
  const read = async (fromStep: number): Promise<Map<string, Replied>> => {
    const events = await history.all({
      kinds: ['replied'],
      fromStep,
      beforeStep: fromStep + WINDOW_STEPS,
    });
    return new Map(
      events.map((event) => [idOf(event.agent, event.step, stemOf(event.key)), event]),
    );
  };
  return async (agent, step, key) => {
    const first = step - (step % WINDOW_STEPS);
    const window = windows.get(first) ?? read(first);
    windows.set(first, window);
    const event = (await window).get(idOf(agent, step, stemOf(key)));
    if (!event) return undefined;
    const { kind, request, reply, model } = event;
    const timing = { askedMs: 0, sentMs: 0, endedMs: 0 };
    return {
      kind,
      step,
      agent,
      key,
      request,
      reply,
      model,
      usage: { inputTokens: 0, outputTokens: 0 },
      timing,
      inherited: true,
    };
  };
}

/** A run's own replies come first. A fork then takes its parent's, unless it was told not to. */
export function memoryOf(history: History, own: LogReader['recall']): LogReader {
  const { parent, run } = history;
  const restore = stateRestorer(history);
  if (!parent || run.setup.fresh) return { restore, recall: own };
  const inherited = inheritedReplies(parent);
  return {
    restore,
    recall: async (agent, step, key) =>
      (await own(agent, step, key)) ?? inherited(agent, step, key),
  };
}
