import { setImmediate as endOfTick, setTimeout as sleep } from 'node:timers/promises';
import type { Kafka } from 'kafkajs';
import type { KafkaTopic } from './topics.js';
import { SendBuffer } from './sendBuffer.js';
import type { Addressed, BusRecord } from './records.js';

/** What is kept for a broker that is away. Past it messages are lost, and the scheduler resends. */
const MAX_BUFFERED_CHARACTERS = 64 * 2 ** 20;
/**
 * A request costs far more than a message, so a busy sender gathers for a while. The gap grows to its
 * longest only above 2,000 messages a second, where processor time counts for more than delay.
 */
const REQUEST_GAP_MS = { shortest: 5, perMessage: 0.5, longest: 25 };
/** A sender that has been idle may send this many requests without a gap. */
const BURST_REQUESTS = 4;

/** Sends to one topic, one request at a time: kafkajs can reorder those that overlap. */
export class Sender {
  readonly #outbox: SendBuffer;
  /** Kept until the broker confirms it, and sent again after a fault. Receivers drop repeats. */
  #request: BusRecord[] = [];
  /** Undefined while the broker answers. */
  #keptCharacters: number | undefined;
  #addedSinceRequest = 0;
  #wake = (): void => {};
  readonly #onEmpty: (() => void)[] = [];

  constructor(private readonly topic: KafkaTopic) {
    this.#outbox = new SendBuffer(topic);
  }

  send(message: Addressed): void {
    if ((this.#keptCharacters ?? 0) > MAX_BUFFERED_CHARACTERS) return;
    const characters = this.#outbox.add(message);
    this.#addedSinceRequest++;
    if (this.#keptCharacters !== undefined) this.#keptCharacters += characters;
    this.#wake();
  }

  /** Resolves once the broker has all that was sent. */
  flushed(): Promise<void> {
    if (this.#isEmpty) return Promise.resolve();
    return new Promise((resolve) => this.#onEmpty.push(resolve));
  }

  /** Serves one client, until that fails. */
  async serve(kafka: Kafka): Promise<never> {
    const producer = kafka.producer({
      allowAutoTopicCreation: false,
      createPartitioner: () => (record) => record.message.partition!,
    });
    try {
      await producer.connect();
      for (let dueMs = 0; ;) {
        if (this.#isEmpty) {
          for (const resolve of this.#onEmpty.splice(0)) resolve();
          await new Promise<void>((resolve) => (this.#wake = resolve));
          await endOfTick();
        }
        const earlyMs = dueMs - performance.now();
        if (earlyMs >= 1) await sleep(earlyMs);
        const { shortest, perMessage, longest } = REQUEST_GAP_MS;
        const gapMs = Math.min(longest, Math.max(shortest, perMessage * this.#addedSinceRequest));
        dueMs = Math.max(dueMs, performance.now() - BURST_REQUESTS * shortest) + gapMs;
        this.#addedSinceRequest = 0;
        if (this.#request.length === 0) this.#request = this.#outbox.take();
        await producer.send({ topic: this.topic.name, messages: this.#request, acks: -1 });
        this.#request = [];
        this.#keptCharacters = undefined;
      }
    } finally {
      this.#keptCharacters ??= 0;
    }
  }

  get #isEmpty(): boolean {
    return this.#request.length === 0 && this.#outbox.isEmpty;
  }
}
