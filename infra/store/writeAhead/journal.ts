import type { Batch, Journal } from '../../../actors/ports/store.js';
import { HALF_BYTES, removeFile, WriteAheadFile, type FileOwner } from './file.js';

/** The database's side of one claim. */
export interface LogTarget extends Journal {
  /** Stores batches as one. A process that recovers the file may have stored the first few. */
  appendAll(batches: readonly Batch[]): Promise<void>;
}

/** A run this short is not worth a file. */
const BATCHES_BEFORE_FILE = 8;
const FLUSH_DELAY_MS = 200;

/**
 * An agent that walks alone takes one transaction for each step, and cannot go on until it ends.
 * Flushing a file takes a small part of that time. So a batch is acknowledged once it is
 * durable in a file, and moves to the database a moment later, together with those that follow.
 *
 * Every acknowledged batch is in the database or in the file, and `recover` moves it from the file
 * before anyone else takes the run or finds its holder gone.
 */
export class WriteAheadJournal implements Journal {
  #file: WriteAheadFile | undefined;
  #batches = 0;
  #lastSeq = NaN;
  #unflushed: Batch[] = [];
  /** Once a flush has failed, this stays rejected, and the file is left for `recover`. */
  #flushed: Promise<void> = Promise.resolve();
  #failed = false;
  #writing: Promise<unknown> | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly folder: string,
    private readonly owner: FileOwner,
    private readonly target: LogTarget,
  ) {}

  async append(batch: Batch): Promise<void> {
    const { entries, progress } = batch;
    this.#batches++;
    // The batch goes to the database, which proves that the claim stood once the file existed.
    const opensFile = this.#batches === BATCHES_BEFORE_FILE;
    if (opensFile) this.#file = WriteAheadFile.create(this.folder, this.owner);
    if (!this.#file || this.#failed || opensFile || entries[0]?.seq !== this.#lastSeq + 1) {
      await this.flush();
      await this.target.append(batch).catch((error: unknown) => {
        if (opensFile) this.#closeFile();
        throw error;
      });
      this.#lastSeq = entries.at(-1)?.seq ?? this.#lastSeq;
      return;
    }
    this.#lastSeq = entries.at(-1)!.seq;
    this.#unflushed.push(batch);
    if (progress.status !== 'running') return this.flush();
    const written = this.#file.write(batch);
    this.#writing = written;
    if (!(await written)) return this.flush();
    const flushLater = (): void => void this.flush().catch(() => {});
    if ((this.#file?.usedBytes ?? 0) > HALF_BYTES / 2 && this.#timer) flushLater();
    else if (this.#unflushed.length === 1)
      this.#timer = setTimeout(flushLater, FLUSH_DELAY_MS).unref();
  }

  /** Resolves once the database has every batch so far. */
  flush(): Promise<void> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#flushed = this.#flushed.then(async () => {
      const batches = this.#unflushed.splice(0);
      if (batches.length === 0) return;
      this.#file?.switchHalves();
      await this.target.appendAll(batches).catch((error: unknown) => {
        this.#failed = true;
        throw error;
      });
    });
    return this.#flushed;
  }

  /** Rejects if the database lacks a batch, which the file then keeps. */
  async close(): Promise<void> {
    await this.#writing;
    await this.flush().finally(() => this.#closeFile());
    removeFile(this.folder, this.owner);
  }

  #closeFile(): void {
    this.#file?.close();
    this.#file = undefined;
  }
}
