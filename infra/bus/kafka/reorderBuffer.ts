import { partitionOf, shardOfPartition } from './topics.js';
import {
  parseRecordKey,
  unpack,
  type Addressed,
  type BusRecord,
  type Envelope,
} from './records.js';

/** What one sender has put on one partition. Its message numbers rise, except in a resend. */
interface PartitionState {
  received: number;
  /** Messages up to this number are no longer waited for. */
  waived: number;
  /** When a wait for it began, unless a record has come since. */
  quietSince?: FetchTime;
  /** The parts so far of the list that ends with message `last`. */
  partial?: { readonly last: number; readonly parts: Buffer[] };
}

interface FetchTime {
  readonly round: number;
  readonly atMs: number;
}

interface SenderState<Message> {
  readonly streams: Map<number, PartitionState>;
  /** By agent. */
  readonly waiting: Map<number, { readonly shard: number; envelopes: Envelope<Message>[] }>;
}

/** Both must pass. Time alone would make a process that was frozen take its messages for lost. */
const LOST_AFTER = { rounds: 4, ms: 1000 };

/** Records from Kafka, turned back into messages: each once, and an agent's in the order sent. */
export class ReorderBuffer<Message extends Addressed> {
  readonly #senders = new Map<string, SenderState<Message>>();
  #round = 0;

  /** Throws if the record is not ours. */
  add({ partition, key, value, headers }: BusRecord): void {
    const label = parseRecordKey(key);
    const sender: SenderState<Message> = this.#senders.get(label.sender) ?? {
      streams: new Map(),
      waiting: new Map(),
    };
    this.#senders.set(label.sender, sender);
    const stream = streamOf(sender, partition);
    stream.quietSince = undefined;
    if (label.last <= stream.received) return;

    if (stream.partial?.last !== label.last) stream.partial = { last: label.last, parts: [] };
    const { parts } = stream.partial;
    if (label.part === parts.length) parts.push(value);
    if (parts.length < label.parts) return;
    stream.partial = undefined;
    stream.received = label.last;

    for (const envelope of unpack<Message>(label, parts)) {
      const message = envelope[1];
      if (headers) Object.assign(message, { trace: headers.traceparent });
      const queue = sender.waiting.get(message.agent);
      if (queue) queue.envelopes.push(envelope);
      else {
        const shard = shardOfPartition(partition);
        sender.waiting.set(message.agent, { shard, envelopes: [envelope] });
      }
    }
  }

  /**
   * The messages that wait for no other, by band and step. Call it after each round of fetching.
   * A pressing message takes its agent's earlier ones along.
   */
  take(nowMs: number): Message[] {
    const now = { round: ++this.#round, atMs: nowMs };
    const ready: { band: number; step: number; number: number; message: Message }[] = [];
    for (const sender of this.#senders.values()) {
      for (const [agent, { shard, envelopes }] of sender.waiting) {
        envelopes.sort((a, b) => a[0] - b[0]);
        const held = envelopes.findIndex(
          ([, , number, band]) =>
            number !== undefined &&
            isAwaited(streamOf(sender, partitionOf(shard, band!)), number, now),
        );
        if (held < 0) sender.waiting.delete(agent);
        let [band, step] = [Infinity, Infinity];
        for (const [number, message] of envelopes.splice(0, held < 0 ? Infinity : held).reverse()) {
          if (message.band < band || (message.band === band && message.step < step)) {
            ({ band, step } = message);
          }
          ready.push({ band, step, number, message });
        }
      }
      for (const stream of sender.streams.values()) {
        if (stream.quietSince && hasTimedOut(stream.quietSince, now)) stream.quietSince = undefined;
      }
    }
    ready.sort((a, b) => a.band - b.band || a.step - b.step || a.number - b.number);
    return ready.map(({ message }) => message);
  }

  /** Drops the messages of all other shards. */
  keep(shards: ReadonlySet<number>): void {
    for (const { waiting } of this.#senders.values()) {
      for (const [agent, { shard }] of waiting) if (!shards.has(shard)) waiting.delete(agent);
    }
  }
}

function streamOf(sender: SenderState<unknown>, partition: number): PartitionState {
  const stream = sender.streams.get(partition) ?? { received: 0, waived: 0 };
  sender.streams.set(partition, stream);
  return stream;
}

/** Whether a message is still to come. While its partition yields records, it may be behind them. */
function isAwaited(stream: PartitionState, number: number, now: FetchTime): boolean {
  if (number <= Math.max(stream.received, stream.waived)) return false;
  stream.quietSince ??= now;
  if (!hasTimedOut(stream.quietSince, now)) return true;
  stream.waived = number;
  return false;
}

function hasTimedOut(since: FetchTime, now: FetchTime): boolean {
  return now.round - since.round >= LOST_AFTER.rounds && now.atMs - since.atMs >= LOST_AFTER.ms;
}
