import { parquetMetadata, parquetRead, parquetSchema } from 'hyparquet';
import type { Compressors, SchemaElement } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { InputError, messageOf } from '../../../domain/errors.js';
import { formatMegabytes, MAX_FILE_BYTES, MAX_TABLE_CELLS, MAX_TIES } from '../limits.js';
import { isFirstRevision } from '../reading.js';
import { readFrameTypes, type FrameTypes } from './frameTypes.js';
import { tableTooLarge, visitRow, cellText, shortestFloat, type Sheet } from './sheet.js';

const NO_TYPES: FrameTypes = { formats: new Map(), indexColumns: [] };

const tooManyBytes = (path: string): InputError =>
  tableTooLarge(path, `${formatMegabytes(MAX_FILE_BYTES)} when unpacked`);

/** A Parquet file, with its column names as the first row. A list or a struct becomes JSON. */
export async function readParquet(path: string, bytes: Buffer): Promise<Sheet> {
  try {
    const file = new Uint8Array(bytes).buffer;
    const metadata = parquetMetadata(file);
    const chunks = metadata.row_groups.flatMap(({ columns }) => columns);
    const values = chunks.reduce((sum, chunk) => sum + Number(chunk.meta_data?.num_values), 0);
    if (values > MAX_TABLE_CELLS) throw tableTooLarge(path, `${MAX_TABLE_CELLS} cells`);
    if (metadata.num_rows > MAX_TIES) throw tableTooLarge(path, `${MAX_TIES} rows`);

    const elements = parquetSchema(metadata).children.map(({ element }) => element);
    const columns = new Map(elements.map(({ name }): [string, unknown[]] => [name, []]));
    await parquetRead({
      file,
      metadata,
      compressors: limitedCompressors(path),
      onChunk({ columnName, columnData, rowStart }) {
        const column = columns.get(columnName)!;
        for (let at = 0; at < columnData.length; at++) column[rowStart + at] = columnData[at];
      },
    });
    const types = isFirstRevision() ? NO_TYPES : readFrameTypes(path, metadata);
    const range = types.range && !columns.has(types.range.name) ? types.range : undefined;
    const isUnnamed = ({ name }: SchemaElement): boolean => /^__index_level_\d+__$/.test(name);
    const isIndex = (one: SchemaElement): boolean =>
      isUnnamed(one) || types.indexColumns.includes(one.name);
    // pandas stores an index as the last columns, and shows it first.
    const ordered = elements.toSorted((a, b) => Number(isIndex(b)) - Number(isIndex(a)));
    const textAt = (element: SchemaElement, row: number): string => {
      const value = valueOf(element, columns.get(element.name)![row]);
      const format = value === null ? undefined : types.formats.get(element.name);
      return cellText(format ? format(value) : value);
    };
    return {
      forEach(visit) {
        const headings = ordered.map((one) => (isUnnamed(one) ? '' : cellText(one.name)));
        if (range) headings.unshift(cellText(range.name));
        visitRow(visit, 1, headings);
        let characters = 0;
        for (let row = 0; row < Number(metadata.num_rows); row++) {
          const cells = ordered.map((one) => textAt(one, row));
          if (range) cells.unshift(String(range.start + row * range.step));
          // A text that is stored once may stand in every row.
          for (const cell of cells) characters += cell.length;
          if (characters > MAX_FILE_BYTES) throw tooManyBytes(path);
          visitRow(visit, row + 2, cells);
        }
      },
    };
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(
      `${path} cannot be read as Parquet (${messageOf(error)}). Write it again, or save it as CSV.`,
    );
  }
}

/** Each page declares its unpacked size, which is counted before the page is unpacked. */
function limitedCompressors(path: string): Compressors {
  let total = 0;
  const limited = Object.entries(compressors).map(([codec, decompress]) => [
    codec,
    (input: Uint8Array, length: number) => {
      total += length;
      if (total > MAX_FILE_BYTES) throw tooManyBytes(path);
      return decompress(input, length);
    },
  ]);
  return Object.fromEntries(limited) as Compressors;
}

const UNITS_PER_MS = { MILLIS: 1, MICROS: 1e3, NANOS: 1e6 };

/** The library gives 0.1 in single precision as 0.10000000149, and a time of day as a count. */
function valueOf({ type, logical_type: logical }: SchemaElement, value: unknown): unknown {
  if (value === null || value === undefined) return null;
  if (type === 'FLOAT' && !Number.isInteger(value))
    return isFirstRevision()
      ? Number(Number(value).toPrecision(7))
      : shortestFloat(Number(value), 24);
  if (logical?.type === 'FLOAT16' && !isFirstRevision()) return shortestFloat(Number(value), 11);
  if (logical?.type !== 'TIME') return value;
  return new Date(Number(value) / UNITS_PER_MS[logical.unit]).toISOString().slice(11, 19);
}
