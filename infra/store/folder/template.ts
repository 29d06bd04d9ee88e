import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';

/*
 * Creating a database takes Postgres seconds, and several times the memory of a run. So the build
 * makes an empty store once, and a new store starts as a copy. It is one file, since npm would drop
 * the empty folders: a line of JSON that lists paths and sizes, and then all the contents.
 */

/** It exists only in a build. */
export const TEMPLATE = new URL('template.gz', import.meta.url);

/** A folder has no size. */
type Listing = [path: string, size?: number][];

export function packTemplate(folder: string): Buffer {
  const listing: Listing = [];
  const contents: Buffer[] = [];
  for (const path of readdirSync(folder, { recursive: true, encoding: 'utf8' }).sort()) {
    const isFile = statSync(join(folder, path)).isFile();
    if (isFile) contents.push(readFileSync(join(folder, path)));
    listing.push(isFile ? [path, contents.at(-1)!.length] : [path]);
  }
  return gzipSync(Buffer.concat([Buffer.from(`${JSON.stringify(listing)}\n`), ...contents]));
}

export function unpackTemplate(template: Buffer, folder: string): void {
  const bytes = gunzipSync(template, { chunkSize: 2 ** 20 });
  let offset = bytes.indexOf('\n') + 1;
  mkdirSync(folder);
  for (const [path, size] of JSON.parse(bytes.toString('utf8', 0, offset)) as Listing) {
    if (size === undefined) mkdirSync(join(folder, path));
    else writeFileSync(join(folder, path), bytes.subarray(offset, offset + size));
    offset += size ?? 0;
  }
}
