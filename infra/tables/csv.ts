import { stringify } from 'csv-stringify/sync';
import { regroup, wellFormed, type Columns, type Row } from './columns.js';

/** Some spreadsheets skip leading blanks, and some take full-width signs for ordinary ones. */
const FORMULA = /^(?:[\t\r]|\s*[=+\-@\uFF1D\uFF0B\uFF0D\uFF20])/;

/** R and pandas end a cell at a NUL. */
function asText(cell: string): string {
  const text = wellFormed(cell).replaceAll('\0', '\uFFFD');
  return FORMULA.test(text) ? `'${text}` : text;
}

export async function* encodeCsv(
  columns: Columns,
  pages: AsyncIterable<readonly Row[]>,
): AsyncIterable<string> {
  const names = Object.keys(columns);
  yield stringify([names.map(asText)]);
  for await (const rows of regroup(columns, pages, 2000, 2 ** 20)) {
    yield stringify(
      rows.map((row) => names.map((name) => row[name])),
      { quoted_string: true, cast: { string: asText, boolean: String } },
    );
  }
}
