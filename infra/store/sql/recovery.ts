import { eq, sql } from 'drizzle-orm';
import type { Batch } from '../../../actors/ports/store.js';
import { required } from '../../../domain/errors.js';
import { runs } from '../schema.js';
import { listFiles, removeFile, sealAndRead } from '../writeAhead/file.js';
import { describeLoss, LOSSES } from '../writeAhead/loss.js';
import { decodeRecords, listedEvents } from '../writeAhead/record.js';
import { encodeBatch, tryAppend, type Fence, type Verdict } from './append.js';
import type { Database } from './database.js';
import { putDocument } from './sideTables.js';

/** Stores batches as one, without those that another process has stored from the same file. */
export async function appendAll(
  database: Database,
  fence: Fence,
  batches: readonly Batch[],
): Promise<Verdict> {
  const verdict = await appendMerged(database, fence, batches);
  if (verdict !== 'out of order') return verdict;
  const headSeq = (await claimOf(database, fence.key))?.headSeq ?? 0;
  const rest = following(headSeq, batches);
  if (rest.length > 0 && rest.length < batches.length) return appendAll(database, fence, rest);
  return headSeq >= lastSeqOf(batches.at(-1)) ? 'stored' : verdict;
}

/**
 * Moves to the database what write-ahead files hold, where `isAbandoned` says so of a run. A file
 * is written under one epoch and stored under the same, so that of a fenced writer changes nothing.
 */
export async function recover(
  database: Database,
  warn: (message: string) => void,
  isAbandoned: (run: { id: string; holder: number | null; present: boolean }) => boolean,
): Promise<void> {
  const folder = database.engine.writeAheadFolder;
  if (folder === undefined) return;
  for (const owner of listFiles(folder)) {
    const run = await claimOf(database, owner.key);
    if (run?.epoch === owner.epoch) {
      if (!isAbandoned(run)) continue;
      const loss = await storeFile(database, { ...owner, id: run.id }, sealAndRead(folder, owner));
      if (loss !== undefined) {
        const key = `write-ahead ${owner.epoch}`;
        await putDocument(database, { collection: LOSSES, run: run.id, key, body: loss });
        warn(loss);
      }
    }
    removeFile(folder, owner);
  }
}

/** Stores the batches of a sealed file as far as they are intact, and describes what is lost. */
async function storeFile(
  database: Database,
  fence: Fence,
  bytes: Buffer,
): Promise<string | undefined> {
  // The head is read after the file, since a writer that still lives may have stored more meanwhile.
  const before = await claimOf(database, fence.key);
  const batches = following(before?.headSeq ?? 0, decodeRecords(bytes));
  if (batches.length > 0) await appendAll(database, fence, batches);
  const after = await claimOf(database, fence.key);
  if (after?.epoch !== fence.epoch) return undefined;
  return describeLoss(fence.id, after.headSeq, listedEvents(bytes));
}

function appendMerged(
  database: Database,
  fence: Fence,
  batches: readonly Batch[],
): Promise<Verdict> {
  const merged = encodeBatch({
    entries: batches.flatMap(({ entries }) => entries),
    nodes: batches.flatMap(({ nodes = [] }) => nodes),
    snapshots: batches.flatMap(({ snapshots = [] }) => snapshots),
    progress: batches.at(-1)!.progress,
  });
  return database.run((db) => tryAppend(db, fence, merged));
}

/** The batches that continue a log without a gap. */
function following(headSeq: number, batches: readonly Batch[]): Batch[] {
  const rest: Batch[] = [];
  for (const batch of batches) {
    const lastSeq = rest.length > 0 ? lastSeqOf(rest.at(-1)) : headSeq;
    if (batch.entries[0]?.seq === lastSeq + 1) rest.push(batch);
  }
  return rest;
}

const lastSeqOf = (batch: Batch | undefined): number =>
  required(batch?.entries.at(-1), 'only batches with events go through a write-ahead file').seq;

async function claimOf(database: Database, key: number) {
  const { id, epoch, holder, headSeq } = runs;
  const present = sql<boolean>`is_present(${holder})`;
  const [run] = await database.run((db) =>
    db.select({ id, epoch, holder, headSeq, present }).from(runs).where(eq(runs.key, key)),
  );
  return run;
}
