import { setTimeout as sleep } from 'node:timers/promises';
import type { Kafka } from 'kafkajs';
import { describeFault, withClient } from './connection.js';
import type { KafkaSettings } from './settings.js';

const FIRST_PAUSE_MS = 100;
const MAX_PAUSE_MS = 2000;
/** One outage fails many attempts, and is worth one warning in this long. */
const WARNING_GAP_MS = 30_000;
const CLOSE_TIMEOUT_MS = 5000;

/** Keeps the producer and the consumer of one link going, through outages of any length. */
export class Supervisor {
  readonly #stop = new AbortController();
  readonly closed: AbortSignal = this.#stop.signal;
  #warnedMs = -Infinity;

  constructor(
    private readonly settings: KafkaSettings,
    private readonly warn: (message: string) => void,
    /** Runs before each new attempt. */
    private readonly repair?: (signal: AbortSignal) => Promise<void>,
  ) {}

  keepRunning(serve: (kafka: Kafka) => Promise<never>): void {
    void this.#retryForever(serve, this.closed);
  }

  /** Gives `finish` a few seconds, since the broker may be away, and then cuts all connections. */
  async close(finish: () => Promise<unknown>): Promise<void> {
    const signal = this.closed;
    await Promise.race([finish(), sleep(CLOSE_TIMEOUT_MS, undefined, { signal })]).catch(() => {});
    this.#stop.abort();
  }

  async #retryForever(serve: (kafka: Kafka) => Promise<never>, signal: AbortSignal): Promise<void> {
    for (let pauseMs = 0; !signal.aborted;) {
      const startMs = performance.now();
      try {
        if (pauseMs > 0) await this.repair?.(signal);
        await withClient(this.settings, serve, signal);
      } catch (error) {
        if (signal.aborted) return;
        this.#report(error);
      }
      if (performance.now() - startMs > WARNING_GAP_MS) pauseMs = 0;
      pauseMs = Math.min(MAX_PAUSE_MS, 2 * pauseMs + FIRST_PAUSE_MS);
      await sleep(pauseMs, undefined, { signal }).catch(() => {});
    }
  }

  #report(error: unknown): void {
    if (performance.now() - this.#warnedMs < WARNING_GAP_MS) return;
    this.#warnedMs = performance.now();
    this.warn(`${describeFault(this.settings, error)} Trying again.`);
  }
}
