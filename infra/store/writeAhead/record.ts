import type { Batch } from '../../../actors/ports/store.js';
import type { EventKind } from '../../../domain/events.js';
import { hashText } from '../../../domain/hash.js';
import { bytesOf } from '../sql/append.js';

/*
 * A record is the length of its content, a hash of that, and the content: a line of JSON that has
 * all of a batch but the bodies of its events, and then those bodies, which so need no escaping.
 */

const HASH_AT = 4;
const CONTENT_AT = HASH_AT + 32;

type EntryHead = [
  seq: number,
  kind: EventKind,
  step: number,
  agent: number | null,
  hash: string,
  bodyLength: number,
];

type BatchHead = Omit<Batch, 'entries'> & { readonly entries: readonly EntryHead[] };

/** Gives nothing if the record would be longer than `maxBytes`. */
export function encodeRecord(batch: Batch, maxBytes: number): Buffer | undefined {
  // The estimate spares a huge batch from being encoded at all.
  if (bytesOf(batch) > maxBytes) return undefined;
  const { progress, nodes, snapshots } = batch;
  const entries: EntryHead[] = [];
  let bodies = '';
  for (const { seq, kind, step, agent, hash, body } of batch.entries) {
    entries.push([seq, kind, step, agent, hash, body.length]);
    bodies += body;
  }
  const head: BatchHead = { entries, progress, nodes, snapshots };
  const record = Buffer.from(`${' '.repeat(CONTENT_AT)}${JSON.stringify(head)}\n${bodies}`);
  if (record.length > maxBytes) return undefined;
  record.writeUInt32BE(record.length - CONTENT_AT);
  record.write(hashText(record.subarray(CONTENT_AT)), HASH_AT, 'latin1');
  return record;
}

/** They end at a record that was cut off, and so never acknowledged, or at the remains of an old one. */
export function decodeRecords(bytes: Buffer): Batch[] {
  const batches: Batch[] = [];
  for (let at = 0; at + CONTENT_AT <= bytes.length;) {
    const end = at + CONTENT_AT + bytes.readUInt32BE(at);
    const content = bytes.subarray(at + CONTENT_AT, end);
    if (hashText(content) !== bytes.toString('latin1', at + HASH_AT, at + CONTENT_AT)) break;
    batches.push(batchOf(content.toString()));
    at = end;
  }
  return batches;
}

function batchOf(content: string): Batch {
  let at = content.indexOf('\n') + 1;
  const head = JSON.parse(content.slice(0, at)) as BatchHead;
  const entries = head.entries.map(([seq, kind, step, agent, hash, bodyLength]) => {
    const body = content.slice(at, (at += bodyLength));
    return { seq, kind, step, agent, hash, body };
  });
  return { ...head, entries };
}
