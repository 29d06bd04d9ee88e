import { inflateSync } from 'node:zlib';
import { MAX_FILE_BYTES } from '../limits.js';
import { ByteReader } from './byteReader.js';
import { datasetTooLarge, readDataset, UNPACKED_LIMIT } from './dataset.js';
import type { Dataset, Value } from './dataset.js';
import type { Sheet } from './sheet.js';
import { readDictionary, SLOT_BYTES, type Dictionary, type SpssColumn } from './spssDictionary.js';

const COMPRESSION = { none: 0, zlib: 2 };

/** Each slot of compressed data has a code. Any other code is a small whole number. */
const CODE = { padding: 0, end: 252, stored: 253, spaces: 254, missing: 255 };

const SYSTEM_MISSING = -Number.MAX_VALUE;

/** An SPSS file (`.sav` or `.zsav`). */
export const readSpss = (path: string, bytes: Buffer): Sheet =>
  readDataset(path, 'SPSS', () => parse(path, new ByteReader(bytes)));

function parse(path: string, file: ByteReader): Dataset {
  // The signature and the name of the program.
  file.skip(64);
  // This is 2 or 3, which shows the byte order.
  file.isLittleEndian = file.uint(4) <= 3;
  file.skip(4);
  const compression = file.int(4);
  file.skip(4);
  const caseCount = file.int(4);
  const bias = file.double();
  // The time of writing and the file's label.
  file.skip(84);
  const dictionary = readDictionary(file);
  const rowCount = caseCount < 0 ? undefined : caseCount;

  function* rows(): Generator<Value[]> {
    const data = compression === COMPRESSION.zlib ? inflate(path, file) : file;
    const cases =
      compression === COMPRESSION.none
        ? plainCases(data, dictionary.caseBytes)
        : compressedCases(data, dictionary.caseBytes, bias);
    let count = 0;
    while (count !== rowCount) {
      const one = cases.next();
      if (one.done) break;
      yield dictionary.columns.map((column) => valueIn(one.value, column, dictionary));
      count++;
    }
    if (count < (rowCount ?? 0))
      throw new Error(`it is cut short, with ${count} of its ${rowCount} cases`);
  }
  return { columns: dictionary.columns, rowCount, rows: rows() };
}

function valueIn(slots: ByteReader, { segments }: SpssColumn, { decode }: Dictionary): Value {
  const [first] = segments;
  if (first?.width === 0) {
    slots.offset = first.offset;
    const value = slots.double();
    return value === SYSTEM_MISSING ? null : value;
  }
  const parts = segments.map(({ offset, width }) => slots.bytes.subarray(offset, offset + width));
  return decode(Buffer.concat(parts));
}

function* plainCases(data: ByteReader, caseBytes: number): Generator<ByteReader, void> {
  while (data.remaining > 0) yield data.part(caseBytes);
}

/** Eight codes come first, and then the slots that they say are stored. Each case overwrites the last. */
function* compressedCases(
  data: ByteReader,
  caseBytes: number,
  bias: number,
): Generator<ByteReader, void> {
  const { isLittleEndian } = data;
  const slots = Buffer.alloc(caseBytes);
  const view = new DataView(slots.buffer, slots.byteOffset, caseBytes);
  let at = 0;
  let hasEnded = false;
  while (data.remaining > 0 && !hasEnded) {
    for (const code of data.take(8)) {
      hasEnded ||= code === CODE.end;
      if (hasEnded || code === CODE.padding) continue;
      if (code === CODE.stored) data.bytes.copy(slots, at, data.skip(SLOT_BYTES), data.offset);
      else if (code === CODE.spaces) view.setBigUint64(at, 0x2020202020202020n);
      else
        view.setFloat64(at, code === CODE.missing ? SYSTEM_MISSING : code - bias, isLittleEndian);
      at = (at + SLOT_BYTES) % caseBytes;
      if (at === 0) yield new ByteReader(slots, isLittleEndian);
    }
  }
  if (at > 0) throw new Error('it is cut short');
}

/** The blocks of a `.zsav` file. Their sizes are listed after them, and are counted before unpacking. */
function inflate(path: string, file: ByteReader): ByteReader {
  file.skip(8);
  const listOffset = file.uint(8);
  const listLength = file.uint(8);
  const packed = file.part(listOffset - file.offset);
  const list = file.part(listLength);
  list.skip(24);
  const blocks: { size: number; bytes: Buffer }[] = [];
  let total = 0;
  while (list.remaining > 0) {
    list.skip(16);
    const size = list.uint(4);
    total += size;
    if (total > MAX_FILE_BYTES) throw datasetTooLarge(path, 'SPSS', UNPACKED_LIMIT);
    blocks.push({ size, bytes: packed.take(list.uint(4)) });
  }
  const unpacked = Buffer.alloc(total);
  let length = 0;
  for (const { size, bytes } of blocks)
    length += inflateSync(bytes, { maxOutputLength: size || 1 }).copy(unpacked, length);
  return new ByteReader(unpacked.subarray(0, length), file.isLittleEndian);
}
