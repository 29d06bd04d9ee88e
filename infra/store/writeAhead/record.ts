import type { Batch } from '../../../actors/ports/store.js';
import type { EventKind, LogEntry } from '../../../domain/events.js';
import { hashText } from '../../../domain/hash.js';
import { bytesOf } from '../sql/append.js';

/*
 * A record is the length of its content, a hash of that, and the content: a line of JSON that has
 * all of a batch but the bodies of its events, and then those bodies, which so need no escaping.
 */

const HASH_AT = 4;
const CONTENT_AT = HASH_AT + 32;
/** How every record's content starts. */
const OPENING = '{"entries":[[';
/** An `EntryHead` as JSON. */
const ENTRY_HEAD = /\[(\d+),"([a-z]+)",(\d+),(?:\d+|null),"[0-9a-f]{32}",\d+\]/g;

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

/**
 * The batches of all intact records, in order: damage hides no record but its own. Between them lie
 * padding and the remains of older records.
 */
export function decodeRecords(bytes: Buffer): Batch[] {
  const batches: Batch[] = [];
  for (let at = bytes.indexOf(OPENING, CONTENT_AT); at >= 0; at = bytes.indexOf(OPENING, at + 1)) {
    const end = at + bytes.readUInt32BE(at - CONTENT_AT);
    if (end > bytes.length) continue;
    const content = bytes.subarray(at, end);
    if (hashText(content) === bytes.toString('latin1', at - CONTENT_AT + HASH_AT, at))
      batches.push(batchOf(content.toString()));
  }
  return batches.sort((a, b) => a.entries[0]!.seq - b.entries[0]!.seq);
}

/** The events that records list, as far as damaged records can be read too. */
export function listedEvents(bytes: Buffer): Pick<LogEntry, 'seq' | 'kind' | 'step'>[] {
  return Array.from(bytes.toString('latin1').matchAll(ENTRY_HEAD), ([, seq, kind, step]) => ({
    seq: Number(seq),
    kind: kind as EventKind,
    step: Number(step),
  }));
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
