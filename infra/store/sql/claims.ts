import { setTimeout as sleep } from 'node:timers/promises';
import { and, eq, sql, type SQL } from 'drizzle-orm';
import type { Batch, Writer } from '../../../actors/ports/store.js';
import { storeErrors } from '../errors.js';
import { runs } from '../schema.js';
import { FILE_BYTES } from '../writeAhead/file.js';
import { WriteAheadJournal, type LogTarget } from '../writeAhead/journal.js';
import { appendBatch, bytesOf, encodeBatch, requireStored, type Fence } from './append.js';
import type { Database } from './database.js';
import { appendAll, recover } from './recovery.js';

const POLL_MS = 100;
/** How long the database may take to see a killed process go, or a cut session take to return. */
const DISCONNECT_DETECTION_MS = 400;
/** How long other processes take to connect to the new owner of a folder. */
const REJOIN_MS = 2000;
const RENEWALS_PER_LEASE = 5;

export const isHeld = sql<boolean>`is_present(${runs.holder})`;
const leaseFrom = (start: SQL | typeof runs.renewedAt) =>
  sql`now() > ${start} + ${runs.leaseMs} * interval '1 millisecond'`;

/** The runs that this process writes. */
export class Claims {
  private readonly taking = new Set<string>();
  private readonly held = new Map<string, Fence>();
  private readonly journals = new Map<Fence, WriteAheadJournal>();
  private readonly heartbeat: NodeJS.Timeout;
  private renewing = false;

  constructor(
    private readonly database: Database,
    private readonly leaseMs: number,
    private readonly warn: (message: string) => void,
  ) {
    this.heartbeat = setInterval(() => void this.renew(), leaseMs / RENEWALS_PER_LEASE).unref();
  }

  async claim(id: string, standby?: AbortSignal): Promise<Writer> {
    const fence = await (standby ? this.standBy(id, standby) : this.takeSoon(id));
    const { database } = this;
    const { engine } = database;
    // Room is kept for a whole write-ahead file, which the next process may have to recover.
    const checkDiskSpace = (batches: readonly Batch[]): void =>
      engine.checkDiskSpace?.(batches.reduce((sum, batch) => sum + bytesOf(batch), FILE_BYTES));
    const target: LogTarget = {
      async append(batch) {
        checkDiskSpace([batch]);
        const encoded = encodeBatch(batch);
        await database.run((db) => appendBatch(db, fence, encoded));
      },
      async appendAll(batches) {
        checkDiskSpace(batches);
        requireStored(await appendAll(database, fence, batches), fence);
      },
    };
    const folder = engine.writeAheadFolder;
    if (folder !== undefined)
      this.journals.set(fence, new WriteAheadJournal(folder, fence, target));
    const journal = this.journals.get(fence) ?? target;
    return { append: (batch) => journal.append(batch), release: () => this.release(fence) };
  }

  /** Call it before reading a run, or all runs, so that the read sees every batch of this process. */
  async flush(id?: string): Promise<void> {
    for (const [fence, journal] of this.journals) {
      // The next append meets the same fault, and has someone to tell.
      if (id === undefined || id === fence.id) await journal.flush().catch(() => {});
    }
  }

  /** The same, and stores the last batches of writers that are gone. */
  async catchUp(id?: string): Promise<void> {
    await this.flush(id);
    await recover(this.database, this.warn, (run) => {
      const isOurs = run.holder === this.database.holder;
      return isOurs ? !this.held.has(run.id) && !this.taking.has(run.id) : !run.present;
    });
  }

  async stop(): Promise<void> {
    clearInterval(this.heartbeat);
    await Promise.allSettled([...this.journals.values()].map((journal) => journal.close()));
  }

  private async takeSoon(id: string): Promise<Fence> {
    for (let waitedMs = 0; waitedMs <= DISCONNECT_DETECTION_MS; waitedMs += POLL_MS) {
      const { present, holder, epoch } = await this.readClaim(id);
      const isFree = !present || holder === this.database.holder;
      const fence =
        isFree && (await this.take(id, sql`${runs.epoch} = ${epoch} and not ${isHeld}`));
      if (fence) return fence;
      await sleep(POLL_MS);
    }
    throw storeErrors.held(id);
  }

  private async standBy(id: string, signal: AbortSignal): Promise<Fence> {
    const { embedded } = this.database.engine;
    for (let seenMs = performance.now(); ; await sleep(POLL_MS)) {
      signal.throwIfAborted();
      const run = await this.readClaim(id);
      const nowMs = performance.now();
      if (run.present) seenMs = nowMs;
      // After a restart of the database every holder looks dead, until it has had time to return.
      const settled =
        nowMs - this.database.reconnectedAtMs > (embedded ? REJOIN_MS : run.leaseMs) &&
        (embedded || run.renewedSinceStart || run.upForALease);
      const gone = nowMs - seenMs > DISCONNECT_DETECTION_MS;
      if (run.holder !== null && !(settled && (gone || run.expired))) continue;
      const fence = await this.take(
        id,
        sql`${runs.epoch} = ${run.epoch} and (not ${isHeld} or ${leaseFrom(runs.renewedAt)})`,
      );
      if (fence) return fence;
    }
  }

  private async readClaim(id: string) {
    const [run] = await this.database.run((db) =>
      db
        .select({
          holder: runs.holder,
          epoch: runs.epoch,
          leaseMs: runs.leaseMs,
          present: isHeld,
          expired: sql<boolean>`${leaseFrom(runs.renewedAt)}`,
          renewedSinceStart: sql<boolean>`${runs.renewedAt} > pg_postmaster_start_time()`,
          upForALease: sql<boolean>`${leaseFrom(sql`pg_postmaster_start_time()`)}`,
        })
        .from(runs)
        .where(and(eq(runs.id, id), eq(runs.deleted, false))),
    );
    if (!run) throw storeErrors.unknownRun(id);
    return run;
  }

  private async take(id: string, vacant: SQL): Promise<Fence | undefined> {
    if (this.held.has(id) || this.taking.has(id)) return undefined;
    const { holder } = this.database;
    this.taking.add(id);
    try {
      // The new epoch would fence the last holder's write-ahead file.
      await recover(this.database, this.warn, (run) => run.id === id);
      // A run that bears this process's number was claimed by an attempt whose response was lost.
      const free = sql`(${runs.holder} = ${holder} or ${vacant})`;
      const [taken] = await this.database.run((db) =>
        db
          .update(runs)
          .set({
            holder,
            epoch: sql`${runs.epoch} + 1`,
            leaseMs: this.leaseMs,
            renewedAt: sql`now()`,
          })
          .where(and(eq(runs.id, id), eq(runs.deleted, false), free))
          .returning({ id: runs.id, key: runs.key, epoch: runs.epoch }),
      );
      if (taken) this.held.set(id, taken);
      return taken;
    } finally {
      this.taking.delete(id);
    }
  }

  private async release(fence: Fence): Promise<void> {
    try {
      // If this fails, the epoch must stay as it is, for the write-ahead file to be recovered.
      await this.journals.get(fence)?.close();
      await this.database.run((db) =>
        db
          .update(runs)
          .set({ holder: null, epoch: fence.epoch + 1 })
          .where(matching(fence)),
      );
    } catch {
      // The claim lapses with its lease or its process. The fault that ended the run matters more.
    }
    this.journals.delete(fence);
    this.forget(fence);
  }

  private async renew(): Promise<void> {
    if (this.renewing) return;
    this.renewing = true;
    try {
      for (const fence of [...this.held.values()]) {
        const { rowCount } = await this.database.runOnLockSession((db) =>
          db
            .update(runs)
            .set({ renewedAt: sql`now()` })
            .where(matching(fence)),
        );
        if (rowCount === 0) this.forget(fence);
      }
    } catch {
      // The next append meets the same fault, and has someone to tell.
    }
    this.renewing = false;
  }

  private forget(fence: Fence): void {
    if (this.held.get(fence.id) === fence) this.held.delete(fence.id);
  }
}

function matching({ key, epoch }: Fence): SQL | undefined {
  return and(eq(runs.key, key), eq(runs.epoch, epoch));
}
