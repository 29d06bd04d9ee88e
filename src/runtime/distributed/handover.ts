import { shardOf, type RunTopics } from '../../../infra/bus/kafka/topics.js';
import type { WorkerRecord } from './membership.js';

/**
 * A shard can move while its last owner still has model calls in flight. The new owner makes no call
 * for an agent while a live worker lists it, and so finds those replies in the log.
 */
export class Handover {
  /** Counts the changes of this worker's shards. Records read before the last change are stale. */
  changes = 0;
  #claims: { readonly shards: Set<number>; readonly agents: Set<number> } | undefined;
  /** This worker's own unlogged calls, for each agent that it has given up. */
  readonly #finishing = new Map<number, number>();
  readonly #waiting: { readonly agent: number; readonly resolve: () => void }[] = [];

  constructor(private readonly topics: RunTopics) {}

  get finishing(): number[] {
    return [...this.#finishing.keys()];
  }

  shardsChanged(): void {
    this.changes++;
    this.#claims = undefined;
  }

  /** Keeps a claim on an agent that was given up, until a call of its has been logged. */
  finish(agent: number, logged: Promise<unknown>): void {
    this.#finishing.set(agent, (this.#finishing.get(agent) ?? 0) + 1);
    void logged.then(() => {
      const left = this.#finishing.get(agent)! - 1;
      if (left > 0) this.#finishing.set(agent, left);
      else this.#finishing.delete(agent);
    });
  }

  /** `changes` is that count as it was before the workers' records were read. */
  saw(others: readonly WorkerRecord[], changes: number): void {
    if (changes !== this.changes) return;
    this.#claims = {
      shards: new Set(others.flatMap(({ shards }) => shards)),
      agents: new Set(others.flatMap(({ finishing }) => finishing)),
    };
    for (const waiter of this.#waiting.splice(0)) {
      if (this.#isClear(waiter.agent)) waiter.resolve();
      else this.#waiting.push(waiter);
    }
  }

  cleared(agent: number): Promise<void> {
    if (this.#isClear(agent)) return Promise.resolve();
    return new Promise((resolve) => this.#waiting.push({ agent, resolve }));
  }

  #isClear(agent: number): boolean {
    if (!this.#claims || this.#finishing.has(agent)) return false;
    return !this.#claims.shards.has(shardOf(agent, this.topics)) && !this.#claims.agents.has(agent);
  }
}
