import type { Clock } from '../../../actors/ports/clock.js';
import { Tier } from '../../../actors/ports/gateway.js';
import { PriorityQueue, type QueueEntry, type Rank } from '../priorityQueue.js';

/** Llama-3-8B on one L4. */
export const SERVING_MODEL = { slots: 64, prefillMsPerToken: 0.47, roundMs: 60, roundMsEach: 0.3 };

/** Less than the virtual clock can tell apart. */
const INSTANT_MS = 0.0005;

export interface ModelledCall {
  readonly inputTokens: number;
  readonly outputTokens: number;
  rank: Rank;
  readonly done: () => void;
  /** Set while the work waits for its prefill. */
  entry?: QueueEntry<ModelledCall>;
  /** The replica's count of rounds at which the work is complete. Set once it is prefilled. */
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
  | { readonly kind: 'prefill'; readonly work: ModelledCall }
  | { readonly kind: 'decode'; readonly roundMs: number; rounds: number }
);

/**
 * A modelled GPU, which does one thing at a time. If work waits and a slot is free, it prefills
 * the first in rank. Otherwise it decodes one token for all that run. Rounds in which nothing
 * changes share one timer, which a change brings forward to the end of the round under way.
 */
export class ModelledReplica implements Serving {
  readonly #waiting = new PriorityQueue<ModelledCall>();
  #running: ModelledCall[] = [];
  #rounds = 0;
  #activity: GpuActivity | undefined;
  #stopTimer: (() => void) | undefined;
  outstanding = 0;

  constructor(
    private readonly clock: Clock,
    private readonly timeScale: number,
    private readonly slots = SERVING_MODEL.slots,
  ) {}

  add(work: ModelledCall): void {
    this.outstanding++;
    work.entry = this.#waiting.push(work, work.rank);
    if (this.#running.length < this.slots) this.#reconsider();
  }

  promote(work: ModelledCall, rank: Rank): void {
    work.rank = rank;
    if (!work.entry) return;
    this.#waiting.remove(work.entry);
    work.entry = this.#waiting.push(work, rank);
    if (this.#running.length < this.slots) this.#reconsider();
  }

  remove(work: ModelledCall): number {
    this.outstanding--;
    if (work.entry) {
      this.#waiting.remove(work.entry);
      return 0;
    }
    const activity = this.#activity;
    const rounds = this.#rounds + (activity?.kind === 'decode' ? this.#roundsBegun(activity) : 0);
    const left = work.lastRound === undefined ? work.outputTokens : work.lastRound - rounds;
    this.#running = this.#running.filter((other) => other !== work);
    this.#reconsider();
    return work.outputTokens - left;
  }

  #roundsBegun({ startMs, roundMs, rounds }: GpuActivity & { kind: 'decode' }): number {
    const begun = Math.ceil((this.clock.now() - startMs - INSTANT_MS) / roundMs);
    return Math.max(0, Math.min(rounds, begun));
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
      activity.endMs = activity.startMs + rounds * activity.roundMs;
    } else {
      if (activity?.kind === 'prefill' && this.#running.includes(activity.work)) {
        this.#running.pop();
        activity.work.entry = this.#waiting.push(activity.work, activity.work.rank);
      }
      this.#activity = this.#choose(activity?.startMs ?? nowMs);
    }
    this.#setTimer();
  }

  #choose(startMs: number): GpuActivity | undefined {
    const work = this.#admits(this.#waiting.peek()) ? this.#waiting.pop() : undefined;
    if (work) {
      work.entry = undefined;
      this.#running.push(work);
      const prefillMs = work.inputTokens * SERVING_MODEL.prefillMsPerToken * this.timeScale;
      return { kind: 'prefill', work, startMs, endMs: startMs + prefillMs };
    }
    if (this.#running.length === 0) return undefined;
    let rounds = Infinity;
    for (const { lastRound } of this.#running) rounds = Math.min(rounds, lastRound! - this.#rounds);
    const roundMs =
      (SERVING_MODEL.roundMs + SERVING_MODEL.roundMsEach * this.#running.length) * this.timeScale;
    return { kind: 'decode', roundMs, rounds, startMs, endMs: startMs + rounds * roundMs };
  }

  /** As on real servers, the gateway holds other calls back while a person waits for a reply. */
  #admits(work: ModelledCall | undefined): boolean {
    if (!work || this.#running.length >= this.slots) return false;
    return isUrgent(work) || !this.#running.some(isUrgent);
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
        activity.work.lastRound = this.#rounds + Math.max(1, activity.work.outputTokens);
      } else {
        this.#rounds += activity.rounds;
        complete.push(...this.#running.filter((work) => work.lastRound === this.#rounds));
        this.#running = this.#running.filter((work) => work.lastRound !== this.#rounds);
      }
      this.#activity = this.#choose(activity.endMs);
    } while (this.#activity && this.#activity.endMs < this.clock.now() - INSTANT_MS);
    this.outstanding -= complete.length;
    this.#setTimer();
    for (const work of complete) work.done();
  };
}
