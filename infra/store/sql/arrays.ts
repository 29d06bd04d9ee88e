// Columns in Postgres's binary form of arrays. Unlike the text form, it needs no escaping and no parsing.

const HEADER_BYTES = 20;
const NULL_LENGTH = -1;
const TYPES = { bytea: 17, int8: 20, int4: 23, text: 25, float8: 701 };

export function integers<Row>(rows: readonly Row[], pick: (row: Row) => number | null): Buffer {
  const array = allocate(TYPES.int4, rows.length, rows.length * 4);
  let at = HEADER_BYTES;
  for (const row of rows) {
    const value = pick(row);
    at = array.writeInt32BE(value === null ? NULL_LENGTH : 4, at);
    if (value !== null) at = array.writeInt32BE(value, at);
  }
  return array.subarray(0, at);
}

export function longs<Row>(rows: readonly Row[], pick: (row: Row) => number): Buffer {
  const array = allocate(TYPES.int8, rows.length, rows.length * 8);
  let at = HEADER_BYTES;
  for (const row of rows) {
    const value = pick(row);
    at = array.writeInt32BE(8, at);
    at = array.writeInt32BE(Math.floor(value / 2 ** 32), at);
    at = array.writeUInt32BE(value >>> 0, at);
  }
  return array;
}

export function doubles<Row>(rows: readonly Row[], pick: (row: Row) => number): Buffer {
  const array = allocate(TYPES.float8, rows.length, rows.length * 8);
  let at = HEADER_BYTES;
  for (const row of rows) at = array.writeDoubleBE(pick(row), array.writeInt32BE(8, at));
  return array;
}

export function texts<Row>(rows: readonly Row[], pick: (row: Row) => string): Buffer {
  const values = rows.map(pick);
  const bytes = values.reduce((sum, value) => sum + Buffer.byteLength(value), 0);
  const array = allocate(TYPES.text, rows.length, bytes);
  let at = HEADER_BYTES;
  for (const value of values) {
    const length = array.write(value, at + 4);
    at = array.writeInt32BE(length, at) + length;
  }
  return array;
}

export function byteas<Row>(rows: readonly Row[], pick: (row: Row) => Buffer): Buffer {
  const values = rows.map(pick);
  const array = allocate(
    TYPES.bytea,
    rows.length,
    values.reduce((sum, { length }) => sum + length, 0),
  );
  let at = HEADER_BYTES;
  for (const value of values) {
    at = array.writeInt32BE(value.length, at);
    at += value.copy(array, at);
  }
  return array;
}

function allocate(type: number, count: number, valueBytes: number): Buffer {
  const array = Buffer.allocUnsafe(HEADER_BYTES + count * 4 + valueBytes);
  const [dimensions, flags, lowerBound] = [1, 0, 1];
  const header = [dimensions, flags, type, count, lowerBound];
  for (const [index, word] of header.entries()) array.writeInt32BE(word, 4 * index);
  return array;
}
