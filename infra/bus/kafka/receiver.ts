import type { Batch, Consumer, ConsumerConfig, Kafka } from 'kafkajs';
import type { PartitionOffset, TopicPartitionOffset } from 'kafkajs';
import { messageOf } from '../../../domain/errors.js';
import { MAX_BATCH_BYTES } from './topics.js';
import { RETRY } from './connection.js';
import { ReorderBuffer } from './reorderBuffer.js';
import type { Addressed } from './records.js';

/** kafkajs sends heartbeats only between fetches, so an idle fetch must be short. */
const FETCH_WAIT_MS = 250;
const HEARTBEAT_MS = 450;
/** A backlog is read whole before it is sorted and served, up to this many fetches. */
const MAX_CATCH_UP_ROUNDS = 16;

/**
 * Reads one topic. Its handler only buffers records, so it never delays a heartbeat or another
 * partition, and no partition is ever paused.
 */
export class Receiver<Message extends Addressed> {
  readonly buffer = new ReorderBuffer<Message>();
  /** The next offset of each partition that has been read. */
  readonly #positions = new Map<number, string>();
  #receive: ((messages: readonly Message[]) => void) | undefined;
  #isBehind = false;
  #catchUpRounds = 0;
  #consumer: Consumer | undefined;

  constructor(
    readonly topic: string,
    private readonly warn: (message: string) => void,
    /** Messages are kept while this is false. */
    private readonly mayDeliver: () => boolean = () => true,
  ) {}

  listen(receive: (messages: readonly Message[]) => void): void {
    this.#receive = receive;
    // What came before would otherwise wait for the end of an idle fetch.
    setImmediate(() => this.#deliver());
  }

  positions(): TopicPartitionOffset[] {
    const { topic } = this;
    return [...this.#positions].map(([partition, offset]) => ({ topic, partition, offset }));
  }

  skipTo(positions: readonly PartitionOffset[]): void {
    for (const { partition, offset } of positions) this.#positions.set(partition, offset);
  }

  forgetPositions(): void {
    this.#positions.clear();
  }

  consumerOf(kafka: Kafka, group: ConsumerConfig): Consumer {
    return kafka.consumer({
      allowAutoTopicCreation: false,
      heartbeatInterval: HEARTBEAT_MS,
      maxWaitTimeInMs: FETCH_WAIT_MS,
      maxBytesPerPartition: MAX_BATCH_BYTES,
      maxBytes: 16 * MAX_BATCH_BYTES,
      readUncommitted: true,
      retry: { ...RETRY, restartOnFailure: () => Promise.resolve(false) },
      ...group,
    });
  }

  /** Serves one consumer, until that fails. */
  async serve(consumer: Consumer, from: readonly TopicPartitionOffset[] = []): Promise<never> {
    this.#consumer = consumer;
    await consumer.connect();
    await consumer.subscribe({ topic: this.topic, fromBeginning: true });
    return new Promise((_, reject) => {
      consumer.on(consumer.events.CRASH, ({ payload }) => reject(payload.error));
      // A fetch starts when all batches of the last are buffered. It is sent before they are delivered.
      consumer.on(consumer.events.FETCH_START, () => void setImmediate(() => this.#deliver()));
      const eachBatch = ({ batch }: { batch: Batch }): Promise<void> =>
        Promise.resolve(this.#bufferBatch(batch));
      // Committing after each batch, as kafkajs would, costs a round trip a partition.
      consumer.run({ autoCommit: false, eachBatch }).catch(reject);
      for (const position of from) consumer.seek(position);
    });
  }

  /** Whether all records before these offsets have been read. If so, they are delivered now. */
  reaches(ends: readonly { partition: number; low: string; high: string }[]): boolean {
    const reached = ends.every(
      ({ partition, low, high }) => Number(this.#positions.get(partition) ?? low) >= Number(high),
    );
    if (!reached) return false;
    this.#isBehind = false;
    this.#deliver();
    return true;
  }

  /** Leaves the group, which then need not wait for a session to time out. */
  async leave(): Promise<void> {
    await this.#consumer?.stop();
  }

  #bufferBatch(batch: Batch): void {
    const { partition } = batch;
    for (const { key, value, headers, offset } of batch.messages) {
      const traceparent = headers?.traceparent?.toString();
      try {
        this.buffer.add({
          partition,
          key: String(key),
          value: value!,
          headers: traceparent === undefined ? undefined : { traceparent },
        });
      } catch (error) {
        this.warn(`Skipped record ${partition}/${offset} of ${this.topic}: ${messageOf(error)}.`);
      }
    }
    const next = Number(batch.lastOffset()) + 1;
    this.#positions.set(partition, String(next));
    if (next < Number(batch.highWatermark)) this.#isBehind = true;
  }

  #deliver(): void {
    const waits = this.#isBehind && ++this.#catchUpRounds < MAX_CATCH_UP_ROUNDS;
    this.#isBehind = false;
    if (waits || !this.#receive || !this.mayDeliver()) return;
    this.#catchUpRounds = 0;
    const messages = this.buffer.take(performance.now());
    if (messages.length > 0) this.#receive(messages);
  }
}
