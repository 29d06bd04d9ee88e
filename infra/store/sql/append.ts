import { sql } from 'drizzle-orm';
import type { Batch } from '../../../actors/ports/store.js';
import { storeErrors } from '../errors.js';
import { escape } from '../escape.js';
import { byteas, doubles, integers, longs, texts } from './arrays.js';
import { packBlocks } from './blocks.js';
import type { Db } from './database.js';

/** The right to write to a run. */
export interface Fence {
  readonly id: string;
  readonly key: number;
  readonly epoch: number;
}

export type Verdict = 'stored' | 'fenced' | 'out of order';

type Arguments = Record<string, number | string | Buffer | null>;

const ROW_BYTES = 64;

const statements = new WeakMap<Db, ReturnType<typeof prepare>>();

/** A batch as the named arguments of the SQL function `append_batch`. */
export function encodeBatch({ entries, progress, ...batch }: Batch): Arguments {
  const { rows, blocks } = packBlocks(entries);
  const nodes = newest(batch.nodes, (node) => node.agent);
  const snapshots = newest(batch.snapshots, (snapshot) => snapshot.owner);
  return {
    new_status: progress.status,
    new_step: progress.step,
    new_end_step: progress.endStep,
    new_agents: progress.agents,
    new_digest: progress.digest === undefined ? null : escape(progress.digest),
    new_reason: progress.reason === undefined ? null : escape(progress.reason),
    from_seq: entries[0]?.seq ?? null,
    new_head_seq: entries.at(-1)?.seq ?? null,
    new_head_hash: entries.at(-1)?.hash ?? null,
    seqs: longs(rows, (entry) => entry.seq),
    kinds: texts(rows, (entry) => entry.kind),
    steps: integers(rows, (entry) => entry.step),
    actors: integers(rows, (entry) => entry.agent),
    hashes: texts(rows, (entry) => entry.hash),
    bodies: texts(rows, (entry) => entry.body),
    block_kinds: texts(blocks, (block) => block.kind),
    block_first_seqs: longs(blocks, (block) => block.firstSeq),
    block_last_seqs: longs(blocks, (block) => block.lastSeq),
    block_first_steps: integers(blocks, (block) => block.firstStep),
    block_last_steps: integers(blocks, (block) => block.lastStep),
    block_agents: texts(blocks, (block) => `{${block.agents.join()}}`),
    block_seq_offsets: texts(blocks, (block) => `{${block.seqOffsets.join()}}`),
    block_step_offsets: texts(blocks, (block) => `{${block.stepOffsets.join()}}`),
    block_hashes: byteas(blocks, (block) => block.hashes),
    block_texts: texts(blocks, (block) => block.texts),
    node_agents: nodes && integers(nodes, (node) => node.agent),
    node_names: nodes && texts(nodes, (node) => escape(node.name)),
    node_steps: nodes && integers(nodes, (node) => node.step),
    node_xs: nodes && doubles(nodes, (node) => node.x),
    node_ys: nodes && doubles(nodes, (node) => node.y),
    node_statuses: nodes && texts(nodes, (node) => node.status),
    node_clusters: nodes && integers(nodes, (node) => node.cluster),
    node_blockers: nodes && integers(nodes, (node) => node.blockedBy),
    node_channels: nodes && texts(nodes, (node) => escape(node.channel ?? '')),
    snapshot_owners: snapshots && integers(snapshots, (snapshot) => snapshot.owner),
    snapshot_marks: snapshots && longs(snapshots, (snapshot) => snapshot.mark),
    snapshot_bodies: snapshots && texts(snapshots, (snapshot) => snapshot.body),
  };
}

/** About how much a batch writes. */
export function bytesOf({ entries, snapshots = [], nodes = [] }: Batch): number {
  const sum = (bytes: number, { body }: { body: string }): number =>
    bytes + body.length + ROW_BYTES;
  return entries.reduce(sum, 0) + snapshots.reduce(sum, 0) + nodes.length * ROW_BYTES;
}

/** One statement, so one round trip and one transaction. Sending the last batch again is harmless. */
export async function tryAppend(db: Db, fence: Fence, batch: Arguments): Promise<Verdict> {
  const values = { run_key: fence.key, run_epoch: fence.epoch, ...batch };
  if (!statements.has(db)) statements.set(db, prepare(db, Object.keys(values)));
  const [row] = await statements.get(db)!.execute(values);
  return row!.verdict;
}

export async function appendBatch(db: Db, fence: Fence, batch: Arguments): Promise<void> {
  requireStored(await tryAppend(db, fence, batch), fence);
}

export function requireStored(verdict: Verdict, { id }: Fence): void {
  if (verdict === 'fenced') throw storeErrors.fenced(id);
  if (verdict === 'out of order') throw storeErrors.outOfOrder(id);
}

function prepare(db: Db, names: readonly string[]) {
  const list = names.map((name) => sql`${sql.raw(name)} => ${sql.placeholder(name)}`);
  return db
    .select({ verdict: sql<Verdict>`verdict` })
    .from(sql`append_batch(${sql.join(list, sql`, `)}) as verdict`)
    .prepare('append_batch');
}

/** One statement cannot replace the same row twice. */
function newest<Row>(rows: readonly Row[] | undefined, keyOf: (row: Row) => number): Row[] | null {
  return rows?.length ? [...new Map(rows.map((row) => [keyOf(row), row])).values()] : null;
}
