import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { InputError, messageOf } from '../../domain/errors.js';
import { decode } from './encoding.js';
import { formatMegabytes, MAX_FILE_BYTES, MAX_LINES } from './limits.js';

/** A text file as people save it, with `\n` for line ends and accents in their composed form. */
export async function readText(path: string): Promise<string> {
  return decodeText(path, await readBytes(path));
}

/** A whole file, within the limit of size. */
export async function readBytes(path: string): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = await stat(path).then(
    (stats) => stats.size,
    () => 0,
  );
  if (size <= MAX_FILE_BYTES) {
    // A pipe reports no size, so the bytes are counted too.
    size = 0;
    for await (const chunk of readChunks(path)) {
      chunks.push(chunk);
      size += chunk.length;
      if (size > MAX_FILE_BYTES) break;
    }
  }
  if (size > MAX_FILE_BYTES) {
    throw new InputError(
      `${path} is over the limit of ${formatMegabytes(MAX_FILE_BYTES)}. Check that it is the right file, or shorten it.`,
    );
  }
  return Buffer.concat(chunks);
}

export function decodeText(path: string, bytes: Buffer): string {
  const decoded = decode(path, bytes);
  if (countOf('\n', decoded) > MAX_LINES || countOf('\r', decoded) > MAX_LINES) {
    throw new InputError(
      `${path} is over the limit of ${MAX_LINES} lines. Remove empty ones, or shorten it.`,
    );
  }
  const text = decoded
    .replace(/^\ufeff+|[\0\x1a]+/gm, '')
    .replace(/\r\r?\n|\r/g, '\n')
    .normalize('NFC');
  // Text copied from a chat or a manual comes in a code fence. Its lines keep their numbers.
  return /^```\w*(\n.*\n)```\s*$/s.exec(text)?.[1] ?? text;
}

export function countOf(character: string, text: string): number {
  let count = 0;
  for (let at = text.indexOf(character); at >= 0; at = text.indexOf(character, at + 1)) count++;
  return count;
}

/** A file's bytes, a megabyte at a time. */
export async function* readChunks(path: string): AsyncGenerator<Buffer> {
  try {
    yield* createReadStream(path, { highWaterMark: 2 ** 20 });
  } catch (error) {
    throw readError(path, error);
  }
}

/** Puts a failure of the file system in a user's words. */
export function readError(path: string, error: unknown): InputError {
  switch ((error as NodeJS.ErrnoException).code) {
    case 'ENOENT':
      return new InputError(`${path} does not exist. Check the path.`);
    case 'ENOTDIR':
      return new InputError(`${path} is not a folder, or does not lie in one. Check the path.`);
    case 'EISDIR':
      return new InputError(`${path} is a folder. Give the path of a file in it.`);
    case 'EACCES':
    case 'EPERM':
      return new InputError(`${path} may not be read. Check its permissions.`);
    default:
      return new InputError(`${path} cannot be read: ${messageOf(error)}.`);
  }
}

export interface Position {
  readonly line: number;
  readonly column: number;
}

export const FILE_START: Position = { line: 1, column: 1 };

/** Where an offset falls, in text that begins at `start`. */
export function positionOf(text: string, offset: number, start: Position): Position {
  let { line } = start;
  let lineStart = 1 - start.column;
  for (let end = text.indexOf('\n'); end >= 0 && end < offset; end = text.indexOf('\n', end + 1)) {
    line++;
    lineStart = end + 1;
  }
  return { line, column: offset - lineStart + 1 };
}

/** `file:line:column` for an offset in text that begins at `start`. */
export function formatLocation(
  path: string,
  text: string,
  offset: number,
  start: Position = FILE_START,
): string {
  const { line, column } = positionOf(text, offset, start);
  return `${path}:${line}:${column}`;
}
