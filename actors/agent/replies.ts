import type { Discarded, Replied } from '../../domain/events.js';
import type { ModelRequest, Reply } from '../../domain/model.js';
import { isPromise, stemOf } from '../../domain/turn/recorder.js';
import type { World } from '../../domain/world.js';
import type { Clock } from '../ports/clock.js';
import { Tier, type Gateway, type PendingCall, type Priority } from '../ports/gateway.js';
import type { LogReader } from '../ports/logReader.js';

/** The step on whose behalf a call is made. */
export interface CallingStep {
  readonly agent: number;
  readonly step: number;
  readonly trace?: string;
  priority: Priority;
  /** Hears of each payment, before the agent does. */
  spent(event: Replied | Discarded): void;
}

export interface ReplySources {
  readonly world: World;
  readonly gateway: Gateway;
  readonly memory: LogReader;
  readonly clock: Clock;
  /** Varies the model's sampling. */
  readonly samplingSeed: number;
}

interface CachedReply {
  asker: CallingStep;
  readonly key: string;
  readonly purpose: string;
  reply: Promise<Reply>;
  call?: PendingCall;
  event?: Replied;
  dropped?: boolean;
}

/** What a step waits on once it has been given up. */
export const never = <T>(): Promise<T> => new Promise(() => {});

/** The replies of uncommitted steps, by agent, step and request. No request is sent twice. */
export class ReplyCache {
  readonly #entries = new Map<number, CachedReply[]>();
  #halted = false;

  constructor(private readonly sources: ReplySources) {}

  ask(asker: CallingStep, key: string, request: ModelRequest): Promise<Reply> {
    const entries = this.#of(asker.agent);
    const known = entries.find((entry) => entry.key === key && entry.asker.step === asker.step);
    if (known) {
      if (asker.priority.tier < known.asker.priority.tier) {
        known.asker = asker;
        known.call?.promote(asker.priority);
      }
      return known.reply;
    }
    const entry = { asker, key, purpose: request.purpose } as CachedReply;
    const recalled = this.sources.memory.recall(asker.agent, asker.step, key);
    const answer = (logged: Replied | undefined): Promise<Reply> =>
      logged
        ? Promise.resolve(this.#keep(entry, logged.inherited ? { ...logged, request } : logged))
        : this.#send(entry, request);
    entry.reply = isPromise(recalled)
      ? recalled.finally(this.sources.clock.hold()).then(answer)
      : answer(recalled);
    entries.push(entry);
    return entry.reply;
  }

  promote(asker: CallingStep): void {
    for (const entry of this.#of(asker.agent))
      if (entry.asker === asker) entry.call?.promote(asker.priority);
  }

  /** The replies that have come for a step. */
  events(agent: number, step: number): Replied[] {
    return this.#of(agent).flatMap(({ asker, event }) =>
      event && asker.step === step ? [event] : [],
    );
  }

  /** Cancels the guessed calls in a range of steps. Their replies that have come are kept. */
  cancelGuesses(agent: number, fromStep: number, toStep: number): void {
    this.#drop(agent, (entry) => {
      const { step, priority } = entry.asker;
      return (
        step >= fromStep && step <= toStep && priority.tier === Tier.speculative && !entry.event
      );
    });
  }

  forget(agent: number, beforeStep: number): void {
    this.#drop(agent, ({ asker }) => asker.step < beforeStep);
  }

  /** Sends no more calls, and resolves once those that are being paid for have been answered. */
  async halt(): Promise<void> {
    this.#halted = true;
    for (const agent of this.#entries.keys()) this.cancelGuesses(agent, 0, Infinity);
    const sent = [...this.#entries.values()].flat().filter(({ call }) => call && !call.withdraw());
    await Promise.allSettled(sent.map(({ reply }) => reply));
  }

  #of(agent: number): CachedReply[] {
    let entries = this.#entries.get(agent);
    if (!entries) this.#entries.set(agent, (entries = []));
    return entries;
  }

  /** A true call that is already on its way is left to end, so that its reply is logged. */
  #drop(agent: number, doomed: (entry: CachedReply) => boolean): void {
    const entries = this.#entries.get(agent);
    if (!entries?.some(doomed)) return;
    this.#entries.set(
      agent,
      entries.filter((entry) => !doomed(entry)),
    );
    for (const entry of entries.filter(doomed)) {
      const { asker, call, purpose } = entry;
      entry.dropped = true;
      const used =
        asker.priority.tier === Tier.speculative ? call?.cancel() : void call?.withdraw();
      if (used)
        asker.spent({
          kind: 'discarded',
          step: asker.step,
          agent,
          purpose,
          usage: used.usage,
          timing: used.timing,
        });
    }
  }

  #send(entry: CachedReply, request: ModelRequest): Promise<Reply> {
    if (this.#halted || entry.dropped) return never();
    const { gateway, world, samplingSeed } = this.sources;
    const { key } = entry;
    const { agent, step, priority, trace } = entry.asker;
    const seed = seedOf(samplingSeed, agent, step, stemOf(key));
    entry.call = gateway.send({
      request,
      priority,
      agent,
      seed,
      improvise: world.improvise,
      trace,
    });
    const speculative = priority.tier === Tier.speculative || undefined;
    return entry.call.answer.then(
      ({ reply, model, usage, timing, traceId }) =>
        this.#keep(entry, {
          kind: 'replied',
          step,
          agent,
          key,
          request,
          reply,
          model,
          usage,
          timing,
          speculative,
          traceId,
        }),
      (error: unknown) => {
        entry.call = undefined;
        this.#drop(agent, (other) => other === entry);
        throw error;
      },
    );
  }

  #keep(entry: CachedReply, event: Replied): Reply {
    entry.call = undefined;
    entry.event = event;
    entry.asker.spent(event);
    return event.reply;
  }
}

/** FNV-1a. The key is a hash already, so this only has to fold the parts into 31 bits. */
function seedOf(seed: number, agent: number, step: number, key: string): number {
  const text = `${seed}.${agent}.${step}.${key}`;
  let hash = 0x811c9dc5;
  for (let index = 0; index < text.length; index++)
    hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  return hash >>> 1;
}
