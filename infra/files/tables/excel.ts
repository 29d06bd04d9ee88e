import { strFromU8, unzipSync, zipSync, type Unzipped } from 'fflate';
import readXlsxFile from 'read-excel-file/universal';
import { InputError, messageOf } from '../../../domain/errors.js';
import { formatMegabytes, MAX_FILE_BYTES, MAX_SHEET_ROWS, MAX_TABLE_CELLS } from '../limits.js';
import { warnOfFile } from '../notify.js';
import { isFirstRevision } from '../reading.js';
import { tableTooLarge, cellText, visitRow, type Sheet } from './sheet.js';
import { columnNumber, fillMerged, readLayouts, type SheetLayout } from './workbookLayout.js';

/** The sheets of an `.xlsx` workbook, in order. */
export async function readWorkbook(path: string, bytes: Buffer): Promise<Sheet[]> {
  try {
    const parts = unpack(path, bytes);
    checkCells(path, parts);
    // The library is given only what was checked, since it sets no limits of its own.
    const checked = zipSync(parts, { level: 0 });
    const sheets = await readXlsxFile(new Blob([checked]), { parseNumber: asDisplayed });
    const layouts = isFirstRevision() ? undefined : readLayouts(parts);
    return sheets.map(({ sheet, data }) => sheetOf(path, sheet, data, layouts?.get(sheet)));
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(
      `${path} cannot be read as an Excel workbook (${messageOf(error)}). Save it again as .xlsx or CSV.`,
    );
  }
}

function sheetOf(path: string, name: string, data: unknown[][], layout?: SheetLayout): Sheet {
  if (layout?.merged.length) fillMerged(data, layout.merged);
  return {
    name,
    isHidden: layout?.isHidden,
    onChosen() {
      if (layout?.uncalculatedCell) throw uncalculated(path, layout.uncalculatedCell);
      if (layout?.hiddenRows)
        warnOfFile(
          `The sheet "${name}" of ${path} has rows that are hidden or filtered out, and they are read too. To leave them out, delete them.`,
        );
    },
    forEach(visit) {
      data.forEach((row, at) => {
        const cells = row.map((cell) => cellText(cell instanceof Date ? dateOrTime(cell) : cell));
        visitRow(visit, at + 1, cells);
      });
    },
  };
}

const uncalculated = (path: string, cell: string): InputError =>
  new InputError(
    `${path}: the formula in cell ${cell} has not been calculated. Open the workbook in a spreadsheet program, recalculate it, and save it.`,
  );

/** No entry is unpacked beyond the size that it declares. */
function unpack(path: string, bytes: Buffer): Unzipped {
  let total = 0;
  const parts = unzipSync(bytes, {
    filter({ name, size, originalSize }) {
      if (!/\.xml(\.rels)?$/.test(name)) return false;
      total += Math.max(size, originalSize);
      if (total <= MAX_FILE_BYTES) return true;
      throw tableTooLarge(path, `${formatMegabytes(MAX_FILE_BYTES)} when unpacked`);
    },
  });
  if ('xl/workbook.xml' in parts) return parts;
  throw new InputError(
    `${path} is a zip archive, and no Excel workbook. Save the sheet as .xlsx or CSV, or unpack the archive.`,
  );
}

const ROW_OR_CELL = /<(?:\w+:)?(?:row|c)\s[^<>]*?\br\s*=\s*["']([A-Z]*)(\d+)["'][^<>]*?(\/?)>/g;

/** A formula whose result was never stored. An empty text result is marked `t="str"`. */
const UNCALCULATED =
  /<c (?![^<>]*t="str")[^<>]*?\br="(\w+)"[^<>]*><f\b[^<>]*>(?:[^<]*<\/f>)?(?:<v ?\/>|<v><\/v>)?<\/c>/;

/** The library pads each sheet to a rectangle, and reads a formula with no result as empty. */
function checkCells(path: string, parts: Unzipped): void {
  let cells = 0;
  for (const [name, part] of Object.entries(parts)) {
    const xml = strFromU8(part, true);
    if (!xml.includes('sheetData')) continue;
    let [rows, columns, lastCellAt] = [0, 0, xml.indexOf('sheetData')];
    for (const { 1: letters, 2: row, 3: isEmpty, index } of xml.matchAll(ROW_OR_CELL)) {
      if (isEmpty || !letters) continue;
      const column = columnNumber(letters);
      rows = Math.max(rows, Number(row));
      columns = Math.max(columns, column);
      lastCellAt = index;
    }
    // Formatting can leave a million empty rows under a table. They are cut off.
    const tailAt = lastCellAt + xml.slice(lastCellAt).search(/<(\w+:)?row[\s>]/);
    const endAt = xml.search(/<\/(\w+:)?sheetData>/);
    if (tailAt > lastCellAt && endAt > tailAt)
      parts[name] = Buffer.concat([part.subarray(0, tailAt), part.subarray(endAt)]);
    cells += rows * columns;
    if (cells > MAX_TABLE_CELLS) throw tableTooLarge(path, `${MAX_TABLE_CELLS} cells`);
    if (rows > MAX_SHEET_ROWS) {
      throw new InputError(
        `${path} is over the limit of ${MAX_SHEET_ROWS} rows for Excel. Save the sheet as CSV.`,
      );
    }
    const [, formula] = UNCALCULATED.exec(xml) ?? [];
    if (formula) throw uncalculated(path, formula);
  }
}

/** Excel stores 17 digits and shows 15. A whole number may be a long id, and stays as it is. */
function asDisplayed(digits: string): string {
  return /^-?\d+$/.test(digits) ? digits : String(Number(Number(digits).toPrecision(15)));
}

/** A time of day is stored as a fraction of day 0, which is in 1899, or on a Mac 1904-01-01. */
function dateOrTime(cell: Date): Date | string {
  const rounded = new Date(Math.round(cell.getTime() / 1000) * 1000);
  const iso = rounded.toISOString();
  return /^(1899-12-3[01]|1904-01-01)/.test(iso) ? iso.slice(11, 19) : rounded;
}
