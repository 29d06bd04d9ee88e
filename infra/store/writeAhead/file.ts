import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import type { Batch } from '../../../actors/ports/store.js';
import { flush } from '../folder/flush.js';
import { encodeRecord } from './record.js';

/*
 * The file has two halves. Batches go to one, while those in the other are moved to the database.
 * It is written whole when it is made, since overwriting is flushed far faster than appending.
 */

export const FILE_BYTES = 8 * 2 ** 20;
export const HALF_BYTES = FILE_BYTES / 2;
const SEALED = '.sealed';

/** A flush this quick holds up the thread for less time than handing it to another would take. */
const QUICK_FLUSH_MS = 1;
/** A larger batch shows that the thread has other work to do meanwhile. */
const SMALL_BATCH_EVENTS = 32;

const fdatasync = promisify(fs.fdatasync);

/** The claim that a file belongs to. */
export interface FileOwner {
  readonly key: number;
  readonly epoch: number;
}

const pathOf = (folder: string, { key, epoch }: FileOwner): string =>
  join(folder, `${key}-${epoch}`);

export class WriteAheadFile {
  #half = 0;
  /** Of the current half. */
  usedBytes = 0;
  /** A running mean. */
  #flushMs = QUICK_FLUSH_MS;

  private constructor(
    private readonly path: string,
    private readonly descriptor: number,
  ) {}

  /** Gives nothing where the disk has no room for it. */
  static create(folder: string, owner: FileOwner): WriteAheadFile | undefined {
    const path = pathOf(folder, owner);
    try {
      fs.mkdirSync(folder, { recursive: true });
      fs.writeFileSync(path, Buffer.alloc(FILE_BYTES));
      for (const written of [path, folder, dirname(folder)]) flush(written);
      return new WriteAheadFile(path, fs.openSync(path, 'r+'));
    } catch {
      fs.rmSync(path, { force: true });
      return undefined;
    }
  }

  /**
   * Tells whether the batch is now durable, and sure to be found by whoever recovers the file. They
   * rename it before they read it, so they find all that was written while it still had its name.
   */
  async write(batch: Batch): Promise<boolean> {
    const record = encodeRecord(batch, HALF_BYTES - this.usedBytes);
    if (!record) return false;
    const position = this.#half * HALF_BYTES + this.usedBytes;
    this.usedBytes += record.length;
    try {
      if (fs.writeSync(this.descriptor, record, 0, record.length, position) < record.length)
        return false;
      const isSmall = batch.entries.length <= SMALL_BATCH_EVENTS;
      const startMs = performance.now();
      if (isSmall && this.#flushMs < QUICK_FLUSH_MS) fs.fdatasyncSync(this.descriptor);
      else await fdatasync(this.descriptor);
      if (isSmall) this.#flushMs += (performance.now() - startMs - this.#flushMs) / 64;
    } catch {
      // The database is tried instead, and reports what is wrong with the disk.
      return false;
    }
    return fs.existsSync(this.path);
  }

  /** Call it only once all that the other half holds is in the database. */
  switchHalves(): void {
    this.#half = 1 - this.#half;
    this.usedBytes = 0;
  }

  close(): void {
    fs.closeSync(this.descriptor);
  }
}

export function listFiles(folder: string): FileOwner[] {
  const names = fs.existsSync(folder) ? fs.readdirSync(folder) : [];
  return names.flatMap((name) => {
    const [, key, epoch] = /^(\d+)-(\d+)/.exec(name) ?? [];
    return key ? { key: Number(key), epoch: Number(epoch) } : [];
  });
}

/** Stops a file's writer from relying on it, and gives its bytes. Some of its batches may be stored already. */
export function sealAndRead(folder: string, owner: FileOwner): Buffer {
  const path = pathOf(folder, owner);
  unlessGone(() => fs.renameSync(path, path + SEALED));
  return unlessGone(() => fs.readFileSync(path + SEALED)) ?? Buffer.alloc(0);
}

export function removeFile(folder: string, owner: FileOwner): void {
  for (const suffix of ['', SEALED]) fs.rmSync(pathOf(folder, owner) + suffix, { force: true });
}

/** Another process may be recovering the same file. */
function unlessGone<T>(operation: () => T): T | undefined {
  try {
    return operation();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw error;
  }
}
