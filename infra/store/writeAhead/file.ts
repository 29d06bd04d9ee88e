import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import type { Batch } from '../../../actors/ports/store.js';
import { hashText } from '../../../domain/hash.js';
import { flush } from '../folder/flush.js';

/*
 * The file has two halves. Batches go to one, while those in the other are moved to the database.
 * It is written whole when it is made, since overwriting is flushed far faster than appending.
 * A record is the length of a batch's JSON, its hash, and that JSON.
 */

export const HALF_BYTES = 2 ** 20;
const HEADER_BYTES = 4 + 32;
const SEALED = '.sealed';

/** A flush this quick holds up the thread for less time than handing it to another would take. */
const QUICK_FLUSH_MS = 1;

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
      fs.writeFileSync(path, Buffer.alloc(2 * HALF_BYTES));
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
    const json = JSON.stringify(batch);
    const record = Buffer.from(`\0\0\0\0${hashText(json)}${json}`);
    if (this.usedBytes + record.length > HALF_BYTES) return false;
    record.writeUInt32BE(record.length - HEADER_BYTES);
    const position = this.#half * HALF_BYTES + this.usedBytes;
    this.usedBytes += record.length;
    try {
      if (fs.writeSync(this.descriptor, record, 0, record.length, position) < record.length)
        return false;
      const startMs = performance.now();
      if (this.#flushMs < QUICK_FLUSH_MS) fs.fdatasyncSync(this.descriptor);
      else await fdatasync(this.descriptor);
      this.#flushMs += (performance.now() - startMs - this.#flushMs) / 16;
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

/** Stops a file's writer from relying on it, and gives its batches in order. Some may be stored already. */
export function sealAndRead(folder: string, owner: FileOwner): Batch[] {
  const path = pathOf(folder, owner);
  unlessGone(() => fs.renameSync(path, path + SEALED));
  const bytes = unlessGone(() => fs.readFileSync(path + SEALED)) ?? Buffer.alloc(0);
  const batches = [0, HALF_BYTES].flatMap((start) =>
    recordsIn(bytes.subarray(start, start + HALF_BYTES)),
  );
  return batches.sort((a, b) => a.entries[0]!.seq - b.entries[0]!.seq);
}

export function removeFile(folder: string, owner: FileOwner): void {
  for (const suffix of ['', SEALED]) fs.rmSync(pathOf(folder, owner) + suffix, { force: true });
}

/** They end at a record that was cut off, and so never acknowledged, or at the remains of an old one. */
function recordsIn(half: Buffer): Batch[] {
  const batches: Batch[] = [];
  for (let at = 0; at + HEADER_BYTES <= half.length;) {
    const end = at + HEADER_BYTES + half.readUInt32BE(at);
    const json = half.toString('utf8', at + HEADER_BYTES, end);
    if (hashText(json) !== half.toString('latin1', at + 4, at + HEADER_BYTES)) break;
    batches.push(JSON.parse(json) as Batch);
    at = end;
  }
  return batches;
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
