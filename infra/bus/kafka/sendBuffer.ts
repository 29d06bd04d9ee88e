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
  readonly #lanes = new Map<number, PartitionQueue>();
  readonly #lastOfAgent = new Map<number, { number: number; band: number }>();
  #count = 0;

  constructor(private readonly topic: KafkaTopic) {}

  get isEmpty(): boolean {
    return this.#lanes.size === 0;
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
    let lane = this.#lanes.get(partition);
    if (!lane) this.#lanes.set(partition, (lane = { records: [], bundles: [] }));
    let bundle = lane.bundles.at(-1);
    if (!bundle || bundle.trace !== trace || bundle.characters > BUNDLE_CHARACTERS) {
      lane.bundles.push((bundle = { trace, envelopes: [], last: 0, characters: 0 }));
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
    for (const [partition, lane] of [...this.#lanes].sort(
      ([a], [b]) => (a % BANDS) - (b % BANDS),
    )) {
      if (requestBytes > REQUEST_BYTES) break;
      this.#seal(partition, lane);
      let [count, batchBytes] = [0, 0];
      for (const record of lane.records) {
        const bytes = record.value.length + RECORD_OVERHEAD_BYTES;
        if (count > 0 && batchBytes + bytes > MAX_RECORD_BYTES) break;
        taken.push(record);
        batchBytes += bytes;
        count++;
      }
      requestBytes += batchBytes;
      lane.records.splice(0, count);
      if (lane.records.length === 0) this.#lanes.delete(partition);
    }
    return taken;
  }

  #seal(partition: number, lane: PartitionQueue): void {
    for (const { trace, envelopes, last } of lane.bundles.splice(0)) {
      const headers = trace === undefined ? undefined : { traceparent: trace };
      for (const { key, value } of pack(this.#sender, last, envelopes)) {
        lane.records.push({ partition, key, value, headers });
      }
    }
  }
}
