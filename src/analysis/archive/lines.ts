import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { InputError } from '../../../domain/errors.js';
import { formatMegabytes } from '../../../infra/files/limits.js';
import { readChunks } from '../../../infra/files/text.js';
import { LIMITS, MAGIC } from './format.js';

const NEWLINE = 0x0a;

export const damaged = (file: string, fault: string): InputError =>
  new InputError(`${file} is damaged. ${fault} Get another copy of it.`);

/** Pages of an archive's lines. Another kind of file is refused by its first bytes. */
export async function* readLines(file: string): AsyncIterable<string[]> {
  const foreign = new InputError(
    `${file} is not a Metropolis archive. Make one with: metropolis archive save ID --out FILE`,
  );
  let opening = '';
  let parts: Buffer[] = [];
  let bytes = 0;
  try {
    const unpacked = createGunzip({ chunkSize: 2 ** 18 });
    // A failure of the file reaches the loop below, through `unpacked`.
    pipeline(Readable.from(readChunks(file)), unpacked, () => {});
    for await (const chunk of unpacked as AsyncIterable<Buffer>) {
      opening += chunk.toString('latin1', 0, MAGIC.length - opening.length);
      if (!MAGIC.startsWith(opening)) throw foreign;
      const end = chunk.lastIndexOf(NEWLINE);
      if ((bytes += chunk.length) > LIMITS.lineBytes) {
        throw new InputError(
          `${file} has a line over the limit of ${formatMegabytes(LIMITS.lineBytes)}.`,
        );
      }
      parts.push(end < 0 ? chunk : chunk.subarray(0, end));
      if (end < 0) continue;
      yield Buffer.concat(parts).toString().split('\n');
      parts = [chunk.subarray(end + 1)];
      bytes = chunk.length - end - 1;
    }
  } catch (error) {
    const { code = '' } = error as NodeJS.ErrnoException;
    if (!code.startsWith('Z_')) throw error;
    if (code === 'Z_BUF_ERROR' && opening) throw damaged(file, 'It is cut off.');
    if (!opening && /header check|end of file/.test(String(error))) throw foreign;
    throw damaged(file, 'Its compressed data is corrupt.');
  }
  if (!opening) throw foreign;
  if (bytes > 0) throw damaged(file, 'It is cut off.');
}
