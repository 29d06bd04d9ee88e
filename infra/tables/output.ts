import { randomUUID } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { mkdir, readdir, realpath, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import type { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { InputError, MetropolisError } from '../../domain/errors.js';
import type { Chunks } from './columns.js';

/** A file's path, or a stream that is left open. */
export type Destination = string | Writable;

/** A file appears whole or not at all. A stream's reader may stop early, as `head` does. */
export async function writeOutput(
  chunks: Chunks,
  out: Destination,
  signal?: AbortSignal,
): Promise<void> {
  if (typeof out !== 'string') {
    return pipeline(chunks, out, { end: false, signal }).catch((error: unknown) => {
      if (codeOf(error) !== 'EPIPE') throw explained('The output', error);
    });
  }
  const found = await stat(out).catch(() => undefined);
  if (found?.isDirectory()) throw new InputError(`${out} is a folder. Give the name of a file.`);
  const write = (path: string): Promise<void> =>
    pipeline(chunks, createWriteStream(path, { mode: found?.mode }), { signal });
  try {
    // A pipe or a device must not be replaced.
    if (found && !found.isFile()) await write(out);
    else await replace(out, write);
  } catch (error) {
    throw explained(out, error);
  }
}

/** Makes a folder of files, all or none. One that holds anything is left alone. */
export async function writeFolder(
  out: string,
  files: Readonly<Record<string, Chunks>>,
  signal?: AbortSignal,
): Promise<void> {
  try {
    const found = await stat(out).catch(() => undefined);
    if (found && (!found.isDirectory() || (await readdir(out)).length > 0)) {
      throw new InputError(`${out} is in use. Give a new or empty folder.`);
    }
    const fill = async (folder: string): Promise<void> => {
      for (const [name, chunks] of Object.entries(files)) {
        await writeOutput(chunks, join(folder, name), signal);
      }
    };
    if (!found) {
      return await replace(out, (draft) => mkdir(draft).then(() => fill(draft)));
    }
    // The folder itself stays, since it may be someone's working directory.
    await fill(out).catch(async (error: unknown) => {
      for (const name of Object.keys(files)) await rm(join(out, name), { force: true });
      throw error;
    });
  } catch (error) {
    throw explained(out, error);
  }
}

async function replace(out: string, write: (draft: string) => Promise<void>): Promise<void> {
  const target = await realpath(out).catch(() => resolve(out));
  const draft = join(dirname(target), `.${basename(target)}.${randomUUID().slice(0, 8)}.part`);
  await mkdir(dirname(target), { recursive: true });
  try {
    await write(draft);
    await rename(draft, target);
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
}

const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException).code;

function explained(out: string, error: unknown): unknown {
  switch (codeOf(error)) {
    case 'ENOSPC':
    case 'EDQUOT':
    case 'EFBIG':
      return new MetropolisError(`${out} does not fit on the disk. Free some space and try again.`);
    case 'EACCES':
    case 'EPERM':
    case 'EROFS':
      return new InputError(`${out} may not be written. Check its folder's permissions.`);
    case 'EEXIST':
    case 'ENOENT':
    case 'ENOTDIR':
    case 'ENAMETOOLONG':
      return new InputError(`${out} cannot be made. Check the path.`);
    case 'ABORT_ERR':
      return new MetropolisError(`Stopped. ${out} was not written.`);
    default:
      return error;
  }
}
