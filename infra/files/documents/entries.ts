import { isUtf8 } from 'node:buffer';
import { z, type ZodType } from 'zod';
import { InputError } from '../../../domain/errors.js';
import { decodeLegacy, detectEncoding } from '../encoding.js';
import { formatMegabytes, MAX_ENTRY_BYTES } from '../limits.js';
import { quote } from '../names.js';
import { FILE_START, formatLocation, positionOf, readChunks } from '../text.js';
import { interpret } from './document.js';
import { JsonSplitter, type JsonPiece } from './jsonSplitter.js';
import { parseJsonTree } from './jsonTree.js';
import type { Locate } from './tree.js';

export interface JsonEntry<T> {
  readonly key: string;
  readonly value: T;
  /** The key's `file:line:column`. */
  readonly where: string;
}

/**
 * The entries of a JSON object of any size, one at a time, each read as `readDocument` would.
 * `shape` shows the user what the file should look like.
 */
export async function* streamJsonEntries<T>(
  path: string,
  schema: ZodType<T>,
  shape: string,
): AsyncGenerator<JsonEntry<T>> {
  const entrySchema = z.record(z.string(), schema);
  const seen = new Map<string, string>();
  let stage: 'before' | 'inside' | 'after' = 'before';
  let position = FILE_START;
  for await (const { bytes, keys, last } of readPieces(path)) {
    const text = isUtf8(bytes) ? bytes.toString() : decodeLegacy(path, bytes, position.line);
    const start = position;
    const locate: Locate = (offset) => formatLocation(path, text, offset, start);
    const where = locate(Math.max(0, text.search(/\S/)));
    position = positionOf(text, text.length, start);

    if (stage === 'before') {
      if (text.trim() === '') throw new InputError(`${path} is empty. It must hold ${shape}.`);
      if (text.trim() !== '{') {
        throw new InputError(
          `${where}: the file starts with ${quote(text.trim())}, but must hold ${shape}.`,
        );
      }
      stage = 'inside';
    } else if (stage === 'after') {
      if (/[^\s\0\x1a]/.test(text)) {
        throw new InputError(
          `${where}: more follows the closing bracket. The file must hold one ${shape}.`,
        );
      }
    } else {
      if (text.endsWith('}')) stage = 'after';
      // The piece becomes an object of one entry, unless the file ends in the middle of it.
      const json = last ? `{${text}` : `{${text.replace(/,$/, '}')}`;
      const inJson: Locate = (offset) => locate(offset - 1);
      const parsed =
        parseQuickly(json, keys, entrySchema) ??
        interpret(parseJsonTree(json, inJson), entrySchema, inJson);
      if (last)
        throw new InputError(
          `${where}: the JSON is cut off after this entry. Copy the file again.`,
        );
      for (const [written, value] of Object.entries(parsed)) {
        const key = written.normalize('NFC');
        if (seen.has(key)) {
          throw new InputError(
            `${where}: "${key}" is already given at ${seen.get(key)}. Remove one of the two.`,
          );
        }
        seen.set(key, where);
        yield { key, value, where };
      }
    }
  }
}

/** Gives nothing for JSON that needs a closer look: it is faulty, loosely spelled or repeats a key. */
function parseQuickly<T>(json: string, keys: number, schema: ZodType<T>): T | undefined {
  let value: unknown;
  try {
    value = JSON.parse(json);
  } catch {
    return undefined;
  }
  return countKeys(value) === keys ? schema.safeParse(value).data : undefined;
}

function countKeys(value: unknown): number {
  if (typeof value !== 'object' || value === null) return 0;
  const items: unknown[] = Array.isArray(value) ? value : Object.values(value);
  let count = items === value ? 0 : items.length;
  for (const item of items) count += countKeys(item);
  return count;
}

async function* readPieces(path: string): AsyncGenerator<JsonPiece & { last?: true }> {
  const splitter = new JsonSplitter();
  let toUtf8: ((chunk: Buffer) => Buffer) | undefined;
  for await (const chunk of readChunks(path)) {
    toUtf8 ??= transcoder(detectEncoding(path, chunk));
    yield* splitter.split(toUtf8(chunk));
    if (splitter.heldBytes > MAX_ENTRY_BYTES) {
      throw new InputError(
        `${path} has an entry over the limit of ${formatMegabytes(MAX_ENTRY_BYTES)}. Check its brackets and quotes, or split it into several worlds.`,
      );
    }
  }
  yield { ...splitter.take(), last: true };
}

function transcoder(encoding: string): (chunk: Buffer) => Buffer {
  if (encoding === 'utf-8') return (chunk) => chunk;
  const decoder = new TextDecoder(encoding);
  return (chunk) => Buffer.from(decoder.decode(chunk, { stream: true }));
}
