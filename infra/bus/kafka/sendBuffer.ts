import { randomBytes } from 'node:crypto';
import { BANDS } from '../../../actors/ports/bus.js';
import { partitionOf, shardOf, type KafkaTopic } from './topics.js';
import { MAX_RECORD_BYTES, pack, type Addressed, type BusRecord } from './records.js';

/** Envelopes that will share a record. They share its `traceparent` header too. */
interface Bundle {
  readonly trace: string | undefined;
  readonly envelopes: string[];
  last: number;
  characters: number;
}

/** What waits for one partition: the records are older than the bundles. */
interface PartitionQueue {
  readonly records: BusRecord[];
  readonly bundles: Bundle[];
}

const BUNDLE_CHARACTERS = 256 * 1024;
const RECORD_OVERHEAD_BYTES = 200;
/** Bounds how long an urgent message waits behind the request that is under way. */
const REQUEST_BYTES = 4 * 2 ** 20;

/** Messages on their way to Kafka: numbered, packed into records, and taken lowest band first. */
export class SendBuffer {
  readonly #sender = randomBytes(6).toString('hex');
  readonly #queues = new Map<number, PartitionQueue>();
  readonly #lastOfAgent = new Map<number, { number: number; band: number }>();
  #count = 0;

  constructor(private readonly topic: KafkaTopic) {}

  get isEmpty(): boolean {
    return this.#queues.size === 0;
  }

  /** Gives the message's length in characters. */
  add(message: Addressed): number {
    const { agent, band, trace } = message;
    const number = ++this.#count;
    const last = this.#lastOfAgent.get(agent);
    this.#lastOfAgent.set(agent, { number, band });
    const body = JSON.stringify(trace === undefined ? message : { ...message, trace: undefined });
    const after = last && last.band !== band ? `,${last.number},${last.band}` : '';

    const partition = partitionOf(shardOf(agent, this.topic), band);
    const queue = this.#queues.get(partition) ?? { records: [], bundles: [] };
    this.#queues.set(partition, queue);
    let bundle = queue.bundles.at(-1);
    if (!bundle || bundle.trace !== trace || bundle.characters > BUNDLE_CHARACTERS) {
      bundle = { trace, envelopes: [], last: 0, characters: 0 };
      queue.bundles.push(bundle);
    }
    bundle.envelopes.push(`[${number},${body}${after}]`);
    bundle.last = number;
    bundle.characters += body.length;
    return body.length;
  }

  /** The records of one request. Those of a partition form one batch, within the broker's limit. */
  take(): BusRecord[] {
    const taken: BusRecord[] = [];
    let requestBytes = 0;
    const byBand = [...this.#queues].sort(([a], [b]) => (a % BANDS) - (b % BANDS));
    for (const [partition, queue] of byBand) {
      if (requestBytes > REQUEST_BYTES) break;
      this.#packBundles(partition, queue);
      let [count, batchBytes] = [0, 0];
      for (const record of queue.records) {
        const bytes = record.value.length + RECORD_OVERHEAD_BYTES;
        if (count > 0 && batchBytes + bytes > MAX_RECORD_BYTES) break;
        taken.push(record);
        batchBytes += bytes;
        count++;
      }
      requestBytes += batchBytes;
      queue.records.splice(0, count);
      if (queue.records.length === 0) this.#queues.delete(partition);
    }
    return taken;
  }

  #packBundles(partition: number, queue: PartitionQueue): void {
    for (const { trace, envelopes, last } of queue.bundles.splice(0)) {
      const headers = trace === undefined ? undefined : { traceparent: trace };
      for (const { key, value } of pack(this.#sender, last, envelopes)) {
        queue.records.push({ partition, key, value, headers });
      }
    }
  }
}
