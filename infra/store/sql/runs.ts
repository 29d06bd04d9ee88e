import { randomUUID } from 'node:crypto';
import { and, eq, getTableColumns, gt, gte, sql } from 'drizzle-orm';
import type { Batch, NewRun, RunRecord } from '../../../actors/ports/store.js';
import { deletedAncestry, neededBefore, newAssets } from '../lineage.js';
import { storeErrors } from '../errors.js';
import { recordOf } from '../runRow.js';
import { counters, documents, eventBlocks, eventRows, nodes, runs, snapshots } from '../schema.js';
import { appendBatch, bytesOf, encodeBatch } from './append.js';
import { adoptAssets, sweepAssets } from './assets.js';
import { isHeld } from './claims.js';
import type { Database, Db } from './database.js';
import { lockCatalogue } from './migrate.js';

export async function createRun(database: Database, run: NewRun, first: Batch): Promise<void> {
  const { id, parent, firstStep, setup } = run;
  const ticket = randomUUID();
  const batch = encodeBatch(first);
  database.engine.checkDiskSpace?.(bytesOf(first));
  await database.transact(async (db) => {
    await lockCatalogue(db);
    const [taken] = await select(db, id);
    if (taken?.ticket === ticket) return;
    if (taken) throw taken.deleted ? storeErrors.idKept(id) : storeErrors.idTaken(id);
    const [forked] = parent === undefined ? [] : await select(db, parent);
    if (parent !== undefined && (forked?.deleted ?? true)) throw storeErrors.unknownRun(parent);
    await adoptAssets(db, newAssets(setup, forked?.setup));
    const [fence] = await db
      .insert(runs)
      .values({ id, parent, firstStep, setup, ticket })
      .returning({ id: runs.id, key: runs.key, epoch: runs.epoch });
    await appendBatch(db, fence!, batch);
  });
}

/** One run, or without an id all of them. */
export async function listRuns(database: Database, id?: string): Promise<RunRecord[]> {
  const rows = await database.run((db) => select(db, id));
  return rows.map(recordOf);
}

export async function deleteRun(database: Database, id: string): Promise<void> {
  await database.transact(async (db, repeated) => {
    await lockCatalogue(db);
    const [run] = await select(db, id).for('update');
    if (!run || run.deleted) {
      if (repeated) return;
      throw storeErrors.unknownRun(id);
    }
    if (run.held) throw storeErrors.held(id);
    await db
      .update(runs)
      .set({ deleted: true, holder: null, epoch: run.epoch + 1 })
      .where(eq(runs.key, run.key));
    for (const table of [nodes, snapshots, documents, counters]) {
      await db.delete(table).where(eq(table.run, run.key));
    }
    await trimPast(db, id);
    const kept = await db.select({ setup: runs.setup }).from(runs);
    await sweepAssets(db, new Set(kept.flatMap(({ setup }) => setup.source.assets ?? [])));
  });
  // PGlite would never free the space by itself.
  if (database.engine.embedded) await database.run((db) => db.execute(sql`vacuum`));
}

async function trimPast(db: Db, id: string): Promise<void> {
  const family = (await select(db)).map((run) => ({ ...run, parent: run.parent ?? undefined }));
  for (const past of deletedAncestry(id, family)) {
    const cut = neededBefore(past.id, family);
    const ofRun = eq(eventBlocks.run, past.key);
    if (cut !== undefined) {
      // Blocks that span the cut become rows, and are trimmed as rows.
      await db.execute(sql`
        select unpack_block(run, last_seq) from ${eventBlocks}
        where ${ofRun} and first_step < ${cut} and last_step >= ${cut}`);
    }
    await db.delete(eventBlocks).where(and(ofRun, gte(eventBlocks.firstStep, cut ?? 0)));
    const unread =
      cut === undefined ? undefined : and(gt(eventRows.seq, 1), gte(eventRows.step, cut));
    await db.delete(eventRows).where(and(eq(eventRows.run, past.key), unread));
    if (cut === undefined) await db.delete(runs).where(eq(runs.key, past.key));
  }
}

function select(db: Db, id?: string) {
  return db
    .select({ ...getTableColumns(runs), held: isHeld })
    .from(runs)
    .where(id === undefined ? undefined : eq(runs.id, id))
    .orderBy(runs.key);
}
