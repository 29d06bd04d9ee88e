import { closeSync, fsyncSync, openSync, readdirSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';

const FLUSHES_AT_ONCE = 16;

/** Makes a file durable, or the list of a folder's files. */
export function flush(path: string): void {
  const file = openSync(path, 'r');
  try {
    fsyncSync(file);
  } finally {
    closeSync(file);
  }
}

/** The same for all that a folder holds. Flushes that overlap share the disk's commits. */
export async function flushAll(folder: string): Promise<void> {
  const names = ['.', ...readdirSync(folder, { recursive: true, encoding: 'utf8' })];
  async function drain(): Promise<void> {
    while (names.length > 0) {
      const file = await open(join(folder, names.pop()!));
      await file.sync().finally(() => file.close());
    }
  }
  await Promise.all(Array.from({ length: FLUSHES_AT_ONCE }, drain));
}
