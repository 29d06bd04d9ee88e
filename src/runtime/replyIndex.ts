import { LRUCache } from 'lru-cache';
import type { Replied } from '../../domain/events.js';
import { stemOf } from '../../domain/turn/recorder.js';
import { readEvents, type History } from './history.js';

export interface StepRange {
  readonly fromStep: number;
  readonly beforeStep: number;
}

/** Gives the replies of some steps, as one list for each log. An earlier list takes precedence. */
type ReadReplies = (steps: StepRange) => Promise<Replied[][]>;

const WINDOW_STEPS = 32;
const MAX_CACHED_WINDOWS = 24;

const idOf = (agent: number, step: number, key: string): string =>
  `${agent}.${step}.${stemOf(key)}`;

/** Finds logged replies by their request. They are read a window of steps at a time. */
export class ReplyIndex {
  readonly #windows = new LRUCache<number, Promise<Map<string, Replied[]>>>({
    max: MAX_CACHED_WINDOWS,
  });

  constructor(private readonly read: ReadReplies) {}

  /** One prompt can be logged twice in a step, with other causes: once for a wrong guess. */
  async find(agent: number, step: number, key: string): Promise<Replied | undefined> {
    const fromStep = step - (step % WINDOW_STEPS);
    const window = this.#windows.get(fromStep) ?? this.#readWindow(fromStep);
    this.#windows.set(fromStep, window);
    const events = (await window).get(idOf(agent, step, key));
    return events?.find((event) => event.key === key) ?? events?.at(-1);
  }

  /** The reply as another run logs it, which pays nothing. */
  readonly recall = async (
    agent: number,
    step: number,
    key: string,
  ): Promise<Replied | undefined> => {
    const event = await this.find(agent, step, key);
    if (!event) return undefined;
    const { kind, request, reply, model, sent } = event;
    const usage = { inputTokens: 0, outputTokens: 0 };
    const timing = { askedMs: 0, sentMs: 0, endedMs: 0 };
    return { kind, step, agent, key, request, reply, model, sent, usage, timing, inherited: true };
  };

  async #readWindow(fromStep: number): Promise<Map<string, Replied[]>> {
    const window = new Map<string, Replied[]>();
    for (const log of await this.read({ fromStep, beforeStep: fromStep + WINDOW_STEPS })) {
      const ofLog = new Map<string, Replied[]>();
      for (const event of log) {
        const id = idOf(event.agent, event.step, event.key);
        if (!window.has(id)) ofLog.set(id, [...(ofLog.get(id) ?? []), event]);
      }
      for (const [id, events] of ofLog) window.set(id, events);
    }
    return window;
  }
}

/**
 * All that a run and its ancestors have paid for, the nearest first. That includes steps which a
 * fork left behind. A fresh fork rejects its ancestors' replies from its first step on, so its own
 * forks do too: they may be another model's.
 */
export async function ancestorsReplies(
  { store, lineage }: History,
  steps: StepRange,
): Promise<Replied[][]> {
  const logs: Replied[][] = [];
  let { beforeStep } = steps;
  for (const { id, firstStep, setup } of lineage.toReversed()) {
    if (Math.max(firstStep, steps.fromStep) < beforeStep) {
      const filter = { ...steps, beforeStep, kinds: ['replied'], order: 'step' } as const;
      const pages: Replied[][] = [];
      for await (const page of readEvents(store, id, filter)) pages.push(page);
      logs.push(pages.flat());
    }
    if (setup.fresh) beforeStep = Math.min(beforeStep, firstStep);
  }
  return logs;
}
