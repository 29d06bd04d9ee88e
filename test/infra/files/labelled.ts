/** Writers of the simplest SPSS and Stata files. Texts are given with a character for each byte. */

const text = (value, width, fill = '\0') => Buffer.from(value.padEnd(width, fill), 'latin1');

function numbers(method, width) {
  return (...values) => {
    const bytes = Buffer.alloc(width * values.length);
    values.forEach((value, at) => bytes[method](value, at * width));
    return bytes;
  };
}
const shorts = numbers('writeInt16BE', 2);
const ints = numbers('writeInt32BE', 4);
const doubles = numbers('writeDoubleBE', 8);

/** A big-endian `.sav` of numbers. Each column is `{ name, values, label, labels, missing }`. */
export function savOf(columns, { cases = columns[0].values.length, codePage = 1252 } = {}) {
  const padded = (value, step, lead = 0) =>
    text(value, value.length + (-(value.length + lead) & (step - 1)), ' ');
  return Buffer.concat([
    text('$FL2', 64),
    ints(2, columns.length, 0, 0, cases),
    doubles(100),
    text('', 84),
    ...columns.flatMap(({ name, label = '', missing = [] }) => [
      ints(2, 0, 1, missing.length, 0x050800, 0x050800),
      text(name, 8, ' '),
      ints(label.length),
      padded(label, 4),
      doubles(...missing),
    ]),
    ...columns.flatMap(({ labels = {} }, at) => [
      ints(3, Object.keys(labels).length),
      ...Object.entries(labels).flatMap(([code, label]) => [
        doubles(Number(code)),
        Buffer.of(label.length),
        padded(label, 8, 1),
      ]),
      ints(4, 1, at + 1),
    ]),
    ints(7, 3, 4, 8, 0, 0, 0, 0, 1, 1, 1, codePage, 999, 0),
    ...columns[0].values.map((_, row) => doubles(...columns.map(({ values }) => values[row]))),
  ]);
}

/** A big-endian `.dta` in format 113, with one row. Each column is `[name, format, value]`. */
export function dtaOf(columns) {
  return Buffer.concat([
    Buffer.of(113, 1, 1, 0),
    shorts(columns.length),
    ints(1),
    text('', 99),
    Buffer.alloc(columns.length, 255),
    ...columns.map(([name]) => text(name, 33)),
    text('', 2 * columns.length + 2),
    ...columns.map(([, format]) => text(format, 12)),
    text('', (33 + 81) * columns.length + 5),
    doubles(...columns.map(([, , value]) => value)),
  ]);
}
