import { accessSync, constants, existsSync, mkdirSync, readdirSync, statfsSync } from 'node:fs';
import { join } from 'node:path';
import { InputError, MetropolisError, messageOf } from '../../../domain/errors.js';
import { meansFullDisk, storeErrors } from '../errors.js';

/** The database. It appears whole, by the renaming of `DRAFT`. */
export const DATA = 'pgdata';
export const DRAFT = 'pgdata.draft';
export const WRITE_AHEAD = join(DATA, 'write-ahead');
export const SOCKETS = 'sockets';

/** Left free, so that a store on a full disk can still be opened and read. */
const RESERVE_BYTES = 12 << 20;
/** A row is written to the write-ahead log, to its table and to indexes. */
const WRITE_FACTOR = 3;

/** What systems and tools leave in any folder. */
const IGNORED_FILES = /^(\.DS_Store|\.git(keep|ignore)|lost\+found|Thumbs\.db|desktop\.ini)$/;

export const nameOf = (folder: string): string => `the store in ${folder}`;

/** Checks that a folder is a store or may become one. A refusal leaves nothing behind. */
export function prepareFolder(folder: string, create: boolean): void {
  try {
    if (!existsSync(join(folder, DATA))) checkEmpty(folder, create);
    mkdirSync(folder, { recursive: true });
    accessSync(folder, constants.W_OK);
    mkdirSync(join(folder, SOCKETS), { recursive: true, mode: 0o700 });
    accessSync(join(folder, SOCKETS), constants.W_OK);
  } catch (error) {
    throw error instanceof MetropolisError ? error : explainFolder(folder, messageOf(error));
  }
}

export function explainFolder(folder: string, reason: string): Error {
  if (meansFullDisk(reason)) return storeErrors.fullDisk(nameOf(folder));
  if (reason.includes('ENOTDIR')) {
    return new InputError(`${folder} is a file, or lies under one. Give --store a folder.`);
  }
  if (/EACCES|EPERM|EROFS/.test(reason)) {
    return new InputError(
      `${folder} is not writable, which a store must be even for reading. Change its permissions, or work on a copy.`,
    );
  }
  return new MetropolisError(`Cannot use ${nameOf(folder)}: ${reason}.`);
}

/** Postgres stops dead when it cannot write its log, so writes are refused a little earlier. */
export function checkDiskSpace(folder: string, bytes: number): void {
  let disk;
  try {
    disk = statfsSync(folder);
  } catch (error) {
    throw explainFolder(folder, messageOf(error));
  }
  // Some file systems report no size at all.
  if (disk.blocks > 0 && disk.bavail * disk.bsize < RESERVE_BYTES + bytes * WRITE_FACTOR) {
    throw storeErrors.fullDisk(nameOf(folder));
  }
}

function checkEmpty(folder: string, create: boolean): void {
  const names = namesIn(folder);
  // Another process is making the store right now, or was cut off while it did.
  const begun = names.includes(DRAFT) || names.includes(DATA);
  if (!create && !begun) {
    throw new InputError(
      `There is no store in ${folder}. Start a run with "metropolis run", or name another store with --store.`,
    );
  }
  const foreign = names.find(
    (name) => ![DATA, DRAFT, SOCKETS].includes(name) && !IGNORED_FILES.test(name),
  );
  if (foreign !== undefined) {
    throw new InputError(
      `${folder} is no store and holds other files, such as ${foreign}. Give --store a new or empty folder.`,
    );
  }
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return [];
    throw error;
  }
}
