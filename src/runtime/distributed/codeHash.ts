import { readdirSync, readFileSync } from 'node:fs';
import { extname, join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { hashJson, hashText } from '../../../domain/hash.js';

/** All that a worker runs: it decides what an agent does, what a model is sent, and what is reported. */
export const FOLDERS = [
  'domain',
  'actors',
  'infra',
  'src/util',
  'src/scenarios',
  'src/worlds',
  'src/runtime',
  'src/api',
];

const here = fileURLToPath(import.meta.url);

/** The same on every machine with the same files, wherever they lie and however their lines end. */
export function hashCode(root: string, extension: string): string {
  const files = FOLDERS.flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true, encoding: 'utf8' })
      .filter((name) => name.endsWith(extension))
      .map((name) => `${folder}/${name.replaceAll(sep, '/')}`),
  );
  const read = (file: string): string => readFileSync(join(root, file), 'utf8');
  return hashJson(files.sort().map((file) => [file, hashText(read(file).replaceAll('\r', ''))]));
}

/** Taken as the process starts, since files may be replaced under one that is running. */
export const CODE_HASH = hashCode(join(here, '../../../..'), extname(here));
