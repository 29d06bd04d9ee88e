import { InputError } from '../../../domain/errors.js';
import { formatNames, NameIndex } from '../nameIndex.js';
import { notify } from '../notify.js';
import { decodeText, readBytes } from '../text.js';
import type { ScoreRows } from './csv.js';
import { firstRows, type RawRow, type Sheet } from './sheet.js';

/**
 * A workbook's sheet or a Parquet file's table, or else the file's text. The first bytes tell which.
 * `book.xlsx#Wave 2` names a sheet. Otherwise it is the first that scores, or the first with a row.
 */
export async function openSheetOrText(path: string, score: ScoreRows): Promise<Sheet | string> {
  const [, file = path, sheetName] = /^(.*\.xls[xm])#(.+)$/i.exec(path) ?? [];
  const bytes = await readBytes(file);
  const signature = bytes.toString('latin1', 0, 5);
  // The fifth byte of a Parquet file starts a Thrift field, and is never text.
  if (/^PAR1[^ -~\s]/.test(signature))
    return (await import('./parquet.js')).readParquet(file, bytes);
  if (!signature.startsWith('PK\x03\x04')) return decodeText(file, bytes);

  const sheets = await (await import('./excel.js')).readWorkbook(file, bytes);
  if (sheetName !== undefined) {
    const named = sheets.map((sheet) => [sheet.name!, sheet] as const);
    return new NameIndex('sheet', named).get(sheetName, file);
  }
  const filled = sheets.filter((sheet) => firstRows(sheet).length > 0);
  const chosen = filled.find((sheet) => score(firstRows(sheet)) > 0) ?? filled[0];
  if (!chosen) throw new InputError(`${file} is empty. Put the table at the top of a sheet.`);
  const others = filled.flatMap((sheet) => (sheet === chosen ? [] : `"${sheet.name}"`));
  if (others.length > 0) {
    notify(
      `Read the sheet "${chosen.name}" of ${file}, and not ${formatNames(others)}. To choose one, end the path with #NAME.`,
    );
  }
  return chosen;
}

/** As `sheet.forEach`, but for a spreadsheet's last row of totals. Returns whether there was one. */
export function forEachButTotals(sheet: Sheet, visit: (row: RawRow) => void): boolean {
  let held: RawRow | undefined;
  sheet.forEach((row) => {
    if (held) visit(held);
    held = row;
  });
  if (!held) return false;
  const isTotals =
    /^(grand )?totals?:?$/i.test(held.cells[0]!) &&
    held.cells.slice(1).every((cell) => /^[-\d., ]*$/.test(cell));
  if (!isTotals) visit(held);
  return isTotals;
}
