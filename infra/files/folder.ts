import { readdir, stat } from 'node:fs/promises';
import { dirname, isAbsolute, join } from 'node:path';
import { InputError } from '../../domain/errors.js';
import { matchName } from './names.js';
import { readError } from './text.js';

/** Where a file lies that the file at `path` names, perhaps with the backslashes of Windows. */
export const resolveBeside = (path: string, file: string): string =>
  isAbsolute(file) ? file : join(dirname(path), file.replaceAll('\\', '/'));

export async function isFolder(path: string): Promise<boolean> {
  try {
    return (await stat(path)).isDirectory();
  } catch (error) {
    throw readError(path, error);
  }
}

export async function listFolder(path: string): Promise<string[]> {
  try {
    return (await readdir(path)).sort();
  } catch (error) {
    throw readError(path, error);
  }
}

/** The path of a folder's entry, whatever letter case its name was saved in. */
export async function findIn(folder: string, name: string): Promise<string | undefined> {
  const found = matchName(name, await listFolder(folder));
  return found && join(folder, found);
}

export async function requireIn(folder: string, name: string, remedy: string): Promise<string> {
  const found = await findIn(folder, name);
  if (!found) throw new InputError(`${folder} holds no ${name}. ${remedy}`);
  return found;
}
