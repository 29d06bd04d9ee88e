import type { Clock } from '../../../actors/ports/clock.js';
import { Tier } from '../../../actors/ports/gateway.js';
import { PrefixCache } from '../prefixCache.js';
import { PriorityQueue, type QueueEntry, type Rank } from '../priorityQueue.js';
import { GPU_PROFILES, type GpuProfile } from './profiles.js';

/** Less than the virtual clock can tell apart. */
const INSTANT_MS = 0.0005;

export interface ModelledCall {
  readonly inputTokens: number;
  readonly outputTokens: number;
  /** Of the prompt, for the prefix cache. */
  readonly blocks?: readonly number[];
  /** Set when the prefill begins. */
  cachedTokens?: number;
  rank: Rank;
  readonly done: () => void;
  /** Set while the call waits for its prefill. */
  entry?: QueueEntry<ModelledCall>;
  /** The replica's count of rounds at which the call is complete. Set once it is prefilled. */
  lastRound?: number;
}

/** What models the latencies of one replica. */
export interface Serving {
  readonly outstanding: number;
  add(call: ModelledCall, seed: number): void;
  promote?(call: ModelledCall, rank: Rank): void;
  /** Frees the call's slot, and tells how many tokens it had generated. */
  remove(call: ModelledCall): number;
}

const isUrgent = ({ rank }: ModelledCall): boolean => rank.tier === Tier.urgent;

type GpuActivity = { readonly startMs: number; endMs: number } & (
  { readonly kind: 'prefill'; readonly call: ModelledCall } | Decoding
);

/** Each round holds one more token of every call, and so takes `growthMs` longer than the last. */
interface Decoding {
  readonly kind: 'decode';
  readonly firstRoundMs: number;
  readonly growthMs: number;
  rounds: number;
}

function decodingMs({ firstRoundMs, growthMs }: Decoding, rounds: number): number {
  return rounds * firstRoundMs + (growthMs * rounds * (rounds - 1)) / 2;
}

/** The inverse of `decodingMs`, in a form that also holds where rounds do not grow. */
function roundsIn({ firstRoundMs, growthMs }: Decoding, ms: number): number {
  const linear = firstRoundMs - growthMs / 2;
  return (2 * ms) / (linear + Math.sqrt(linear * linear + 2 * growthMs * ms));
}

/**
 * A modelled GPU, which does one thing at a time. If a call waits and a slot is free, it prefills
 * the first in rank. Otherwise it decodes one token for all that run. Rounds in which nothing
 * changes share one timer, which a change brings forward to the end of the round under way.
 */
export class ModelledReplica implements Serving {
  readonly #waiting = new PriorityQueue<ModelledCall>();
  #running: ModelledCall[] = [];
  #rounds = 0;
  #activity: GpuActivity | undefined;
  #stopTimer: (() => void) | undefined;
  readonly #cache: PrefixCache;
  outstanding = 0;

  constructor(
    private readonly clock: Clock,
    private readonly timeScale: number,
    private readonly profile: GpuProfile = GPU_PROFILES.l4,
  ) {
    this.#cache = new PrefixCache(profile.cacheTokens);
  }

  add(call: ModelledCall): void {
    this.outstanding++;
    call.entry = this.#waiting.push(call, call.rank);
    if (this.#running.length < this.profile.slots) this.#reconsider();
  }

  promote(call: ModelledCall, rank: Rank): void {
    call.rank = rank;
    if (!call.entry) return;
    this.#waiting.remove(call.entry);
    call.entry = this.#waiting.push(call, rank);
    if (this.#running.length < this.profile.slots) this.#reconsider();
  }

  remove(call: ModelledCall): number {
    this.outstanding--;
    if (call.entry) {
      this.#waiting.remove(call.entry);
      return 0;
    }
    const activity = this.#activity;
    const rounds = this.#rounds + (activity?.kind === 'decode' ? this.#roundsBegun(activity) : 0);
    const left = call.lastRound === undefined ? call.outputTokens : call.lastRound - rounds;
    this.#running = this.#running.filter((other) => other !== call);
    this.#reconsider();
    return call.outputTokens - left;
  }

  #roundsBegun(activity: GpuActivity & Decoding): number {
    const elapsedMs = Math.max(0, this.clock.now() - activity.startMs - INSTANT_MS);
    return Math.min(activity.rounds, Math.ceil(roundsIn(activity, elapsedMs)));
  }

  /** A choice made at this very instant is made again, so the order within it does not count. */
  #reconsider(): void {
    const activity = this.#activity;
    const nowMs = this.clock.now();
    if (activity && nowMs - activity.startMs > INSTANT_MS) {
      if (activity.kind === 'prefill') return;
      const rounds = this.#roundsBegun(activity);
      if (rounds === activity.rounds) return;
      activity.rounds = rounds;
      activity.endMs = activity.startMs + decodingMs(activity, rounds);
    } else {
      if (activity?.kind === 'prefill' && this.#running.includes(activity.call)) {
        this.#running.pop();
        activity.call.entry = this.#waiting.push(activity.call, activity.call.rank);
      }
      this.#activity = this.#choose(activity?.startMs ?? nowMs);
    }
    this.#setTimer();
  }

  #choose(startMs: number): GpuActivity | undefined {
    const call = this.#admits(this.#waiting.peek()) ? this.#waiting.pop() : undefined;
    if (call) {
      call.entry = undefined;
      this.#running.push(call);
      // The last token is always computed, since it gives the first of the reply.
      call.cachedTokens =
        call.blocks && Math.min(this.#cache.match(call.blocks), call.inputTokens - 1);
      const uncached = call.inputTokens - (call.cachedTokens ?? 0);
      const prefillMs = uncached * this.profile.prefillMsPerToken * this.timeScale;
      return { kind: 'prefill', call, startMs, endMs: startMs + prefillMs };
    }
    if (this.#running.length === 0) return undefined;
    let rounds = Infinity;
    let tokensHeld = 0;
    for (const { inputTokens, outputTokens, lastRound } of this.#running) {
      const left = lastRound! - this.#rounds;
      rounds = Math.min(rounds, left);
      tokensHeld += inputTokens + outputTokens - left;
    }
    const { roundMs, roundMsPerCall, roundMsPerThousandTokensHeld } = this.profile;
    const msPerToken = roundMsPerThousandTokensHeld / 1000;
    const calls = this.#running.length;
    const firstRoundMs =
      (roundMs + roundMsPerCall * calls + msPerToken * tokensHeld) * this.timeScale;
    const growthMs = msPerToken * calls * this.timeScale;
    const decoding = { kind: 'decode', firstRoundMs, growthMs, rounds } as const;
    return { ...decoding, startMs, endMs: startMs + decodingMs(decoding, rounds) };
  }

  /** As on real servers, the gateway holds other calls back while a person waits for a reply. */
  #admits(call: ModelledCall | undefined): boolean {
    if (!call || this.#running.length >= this.profile.slots) return false;
    return isUrgent(call) || !this.#running.some(isUrgent);
  }

  #setTimer(): void {
    this.#stopTimer?.();
    this.#stopTimer =
      this.#activity && this.clock.after(this.#activity.endMs - this.clock.now(), this.#finish);
  }

  /** Each activity starts where the last ended, so late timers of a real clock do not add up. */
  readonly #finish = (): void => {
    const complete: ModelledCall[] = [];
    do {
      const activity = this.#activity!;
      if (activity.kind === 'prefill') {
        if (activity.call.blocks) this.#cache.add(activity.call.blocks);
        activity.call.lastRound = this.#rounds + Math.max(1, activity.call.outputTokens);
      } else {
        this.#rounds += activity.rounds;
        complete.push(...this.#running.filter((call) => call.lastRound === this.#rounds));
        this.#running = this.#running.filter((call) => call.lastRound !== this.#rounds);
      }
      this.#activity = this.#choose(activity.endMs);
    } while (this.#activity && this.#activity.endMs < this.clock.now() - INSTANT_MS);
    this.outstanding -= complete.length;
    this.#setTimer();
    for (const call of complete) call.done();
  };
}
