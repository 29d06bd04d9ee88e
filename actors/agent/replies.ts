import type { Discarded, Replied } from '../../domain/events.js';
import type { ModelRequest, Reply } from '../../domain/model.js';
import { withLocatedIds } from '../../domain/toolCallIds.js';
import { isPromise, stemOf } from '../../domain/turn/recorder.js';
import type { World } from '../../domain/world.js';
import type { Clock } from '../ports/clock.js';
import { Tier, type CallName, type Gateway } from '../ports/gateway.js';
import type { PendingCall, Priority } from '../ports/gateway.js';
import type { LogReader } from '../ports/logReader.js';
import type { LogTail } from '../ports/logTail.js';
import { EarlierReplies } from './earlierReplies.js';

/** The step on whose behalf a call is made. In a group, `agent` is the first member. */
export interface CallingStep {
  readonly agent: number;
  readonly step: number;
  readonly trace?: string;
  priority: Priority;
  /** The end of the log when the step was last given something. Its calls wait until that is stored. */
  restsOnSeq: number;
  /** Is told of each reply or cancelled call, before the agent sees the reply. */
  spent(event: Replied | Discarded): void;
}

export interface ReplySources {
  readonly runId?: string;
  readonly world: World;
  readonly gateway: Gateway;
  readonly memory: LogReader;
  /** Only in the scheduler's process. Any other is given nothing that is not stored. */
  readonly tail?: LogTail;
  readonly clock: Clock;
  /** Varies the model's sampling. */
  readonly samplingSeed: number;
  /** A turn that makes more calls pauses the run. */
  readonly maxCallsPerTurn?: number;
  readonly warn?: (message: string) => void;
}

interface CachedReply {
  caller: CallingStep;
  /** Whose call it is. */
  readonly agent: number;
  readonly key: string;
  readonly purpose: string;
  reply: Promise<Reply>;
  call?: PendingCall;
  event?: Replied;
  dropped?: boolean;
}

/** A promise that never settles. An abandoned turn waits on it, and so runs no further. */
export const never = <T>(): Promise<T> => new Promise(() => {});

/** The replies of uncommitted steps, by agent, step and request. No request is sent twice. */
export class ReplyCache {
  readonly #entries = new Map<number, CachedReply[]>();
  readonly #earlier: EarlierReplies;
  #halted = false;

  constructor(private readonly sources: ReplySources) {
    this.#earlier = new EarlierReplies(sources.memory, (agent, step) => this.events(agent, step));
  }

  ask(caller: CallingStep, agent: number, key: string, request: ModelRequest): Promise<Reply> {
    const entries = this.#of(caller.agent);
    const known = entries.find(
      (entry) => entry.key === key && entry.agent === agent && entry.caller.step === caller.step,
    );
    if (known) {
      if (caller.priority.tier < known.caller.priority.tier) {
        known.caller = caller;
        known.call?.promote(caller.priority);
      }
      return known.reply;
    }
    const entry = { caller, agent, key, purpose: request.purpose } as CachedReply;
    const stored = this.sources.memory.recall(agent, caller.step, key, caller.agent);
    const answer = (logged: Replied | undefined): Promise<Reply> =>
      logged
        ? Promise.resolve(this.#keep(entry, logged.inherited ? { ...logged, request } : logged))
        : this.#sendOnceStored(entry, request);
    entry.reply = isPromise(stored)
      ? stored.finally(this.sources.clock.hold()).then(answer)
      : answer(stored);
    entries.push(entry);
    return entry.reply;
  }

  promote(caller: CallingStep): void {
    for (const entry of this.#of(caller.agent))
      if (entry.caller === caller) entry.call?.promote(caller.priority);
  }

  /** The replies that have come for a step. */
  events(agent: number, step: number): Replied[] {
    return this.#of(agent).flatMap(({ caller, event }) =>
      event && caller.step === step ? [event] : [],
    );
  }

  /** Cancels the guessed calls in a range of steps. Their replies that have come are kept. */
  cancelGuesses(agent: number, fromStep: number, toStep: number): void {
    this.#drop(agent, (entry) => {
      const { step, priority } = entry.caller;
      return (
        step >= fromStep && step <= toStep && priority.tier === Tier.speculative && !entry.event
      );
    });
  }

  forget(agent: number, beforeStep: number): void {
    this.#drop(agent, ({ caller }) => caller.step < beforeStep);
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

  /** Only a guessed call is cancelled once sent. Any other runs to its end, so that its reply is logged. */
  #drop(agent: number, isUnwanted: (entry: CachedReply) => boolean): void {
    const entries = this.#entries.get(agent);
    if (!entries?.some(isUnwanted)) return;
    this.#entries.set(
      agent,
      entries.filter((entry) => !isUnwanted(entry)),
    );
    for (const entry of entries.filter(isUnwanted)) {
      const { caller, call, purpose } = entry;
      entry.dropped = true;
      const isGuess = caller.priority.tier === Tier.speculative;
      if (!isGuess) call?.withdraw();
      const used = isGuess && call?.cancel();
      if (used)
        caller.spent({
          kind: 'discarded',
          step: caller.step,
          agent,
          purpose,
          namedModel: used.namedModel,
          usage: used.usage,
          timing: used.timing,
        });
    }
  }

  /** It looks again after the wait, because a true step may have taken over the call of a guess. */
  #sendOnceStored(entry: CachedReply, request: ModelRequest): Promise<Reply> {
    const stored = this.sources.tail?.whenStored(entry.caller.restsOnSeq);
    return stored
      ? stored.then(() => this.#sendOnceStored(entry, request))
      : this.#sendWithEarlier(entry, request);
  }

  #sendWithEarlier(entry: CachedReply, request: ModelRequest): Promise<Reply> {
    const earlier = this.#earlier.of(request)?.finally(this.sources.clock.hold());
    return earlier
      ? earlier.then((replies) => this.#send(entry, request, replies))
      : this.#send(entry, request);
  }

  #send(entry: CachedReply, request: ModelRequest, earlierReplies?: Reply[]): Promise<Reply> {
    if (this.#halted || entry.dropped) return never();
    const { gateway, world, samplingSeed, runId } = this.sources;
    const { agent, key } = entry;
    const { agent: host, step, priority, trace } = entry.caller;
    const seed = callSeed(samplingSeed, { agent, step, key });
    entry.call = gateway.send({
      name: callName(runId, { agent, step, key }),
      request,
      priority,
      agent,
      host,
      seed,
      earlierReplies,
      improvise: world.improvise,
      trace,
    });
    const speculative = priority.tier === Tier.speculative || undefined;
    return entry.call.answer.then(
      ({ reply, model, sent, usage, timing, traceId }) =>
        this.#keep(entry, {
          kind: 'replied',
          step,
          agent,
          key,
          request,
          reply: withLocatedIds(reply, { agent, step }),
          model,
          sent,
          usage,
          timing,
          speculative,
          traceId,
        }),
      (error: unknown) => {
        entry.call = undefined;
        this.#drop(host, (other) => other === entry);
        throw error;
      },
    );
  }

  #keep(entry: CachedReply, event: Replied): Reply {
    entry.call = undefined;
    entry.event = event;
    entry.caller.spent(event);
    return event.reply;
  }
}

export function callName(
  run: string | undefined,
  { agent, step, key }: Pick<Replied, 'agent' | 'step' | 'key'>,
): CallName {
  return { run, key: `${agent}.${step}.${key}` };
}

/** The seed that a call is sent with. Its key is a hash already, so FNV-1a into 31 bits will do. */
export function callSeed(
  samplingSeed: number,
  { agent, step, key }: Pick<Replied, 'agent' | 'step' | 'key'>,
): number {
  const text = `${samplingSeed}.${agent}.${step}.${stemOf(key)}`;
  let hash = 0x811c9dc5;
  for (let index = 0; index < text.length; index++)
    hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  return hash >>> 1;
}
