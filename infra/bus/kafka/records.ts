import { deflateRawSync, inflateRawSync } from 'node:zlib';
import type { Order } from '../../../actors/ports/bus.js';
import { MAX_BATCH_BYTES } from './topics.js';

export type Addressed = Pick<Order, 'agent' | 'step' | 'band' | 'trace'>;

/**
 * A message with its place in its sender's count. If the agent's last message took another band,
 * and so another partition, its number and band follow.
 */
export type Envelope<Message> = [
  number: number,
  message: Message,
  afterNumber?: number,
  afterBand?: number,
];

/** A JSON list of envelopes for one partition, or one part of a long list. */
export interface BusRecord {
  readonly partition: number;
  readonly key: string;
  readonly value: Buffer;
  readonly headers?: { readonly traceparent: string };
}

/** What a record's key says. */
export interface RecordKey {
  readonly sender: string;
  /** The number of the list's last message. */
  readonly last: number;
  readonly part: number;
  readonly parts: number;
  readonly deflated: boolean;
}

/** Half the broker's limit, which leaves ample room for keys, headers and framing. */
export const MAX_RECORD_BYTES = MAX_BATCH_BYTES / 2;
const MIN_DEFLATED_BYTES = 64 * 1024;

/** Turns the JSON texts of envelopes into keys and values. */
export function pack(
  sender: string,
  last: number,
  envelopes: readonly string[],
): Pick<BusRecord, 'key' | 'value'>[] {
  const plain = Buffer.from(`[${envelopes.join()}]`);
  const deflated = plain.length >= MIN_DEFLATED_BYTES;
  const bytes = deflated ? deflateRawSync(plain, { level: 1 }) : plain;
  const parts = Math.ceil(bytes.length / MAX_RECORD_BYTES);
  return Array.from({ length: parts }, (_, part) => ({
    key: `${sender} ${last} ${part}/${parts} ${deflated ? 'deflate' : 'json'}`,
    value: bytes.subarray(part * MAX_RECORD_BYTES, (part + 1) * MAX_RECORD_BYTES),
  }));
}

export function parseRecordKey(key: string): RecordKey {
  const [, sender, last, part, parts, encoding] =
    /^(\w+) (\d+) (\d{1,4})\/(\d{1,4}) (json|deflate)$/.exec(key) ?? [];
  if (!sender) throw new Error('its key is not one that Metropolis writes');
  const numbers = { last: Number(last), part: Number(part), parts: Number(parts) };
  return { sender, ...numbers, deflated: encoding === 'deflate' };
}

export function unpack<Message>(label: RecordKey, parts: readonly Buffer[]): Envelope<Message>[] {
  const bytes = parts.length === 1 ? parts[0]! : Buffer.concat(parts);
  const text = (label.deflated ? inflateRawSync(bytes) : bytes).toString();
  return JSON.parse(text) as Envelope<Message>[];
}
