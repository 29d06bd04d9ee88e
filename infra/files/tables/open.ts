import { InputError } from '../../../domain/errors.js';
import { SPSS_START, STATA_START } from '../encoding.js';
import { formatNames, NameIndex } from '../nameIndex.js';
import { notify } from '../notify.js';
import { decodeText, readBytes } from '../text.js';
import type { ScoreRows } from './csv.js';
import { firstRows, type RawRow, type Sheet } from './sheet.js';

/**
 * A workbook's sheet or the table of a Parquet, SPSS or Stata file, or else the file's text. The
 * first bytes tell which.
 * `book.xlsx#Wave 2` names a sheet. Otherwise it is the first that scores, or the first with a row,
 * among those that are visible.
 */
export async function openSheetOrText(path: string, score: ScoreRows): Promise<Sheet | string> {
  const [, file = path, sheetName] = /^(.*\.xls[xm])#(.+)$/i.exec(path) ?? [];
  const bytes = await readBytes(file);
  const signature = bytes.toString('latin1', 0, 16);
  // The fifth byte of a Parquet file starts a Thrift field, and is never text.
  if (/^PAR1[^ -~\s]/.test(signature))
    return (await import('./parquet.js')).readParquet(file, bytes);
  if (SPSS_START.test(signature)) return (await import('./spss.js')).readSpss(file, bytes);
  if (STATA_START.test(signature)) return (await import('./stata.js')).readStata(file, bytes);
  if (!signature.startsWith('PK\x03\x04')) return decodeText(file, bytes);

  const sheets = await (await import('./excel.js')).readWorkbook(file, bytes);
  const named = sheets.map((sheet) => [sheet.name!, sheet] as const);
  const chosen =
    sheetName === undefined
      ? chooseSheet(file, sheets, score)
      : new NameIndex('sheet', named).get(sheetName, file);
  chosen.onChosen?.();
  return chosen;
}

function chooseSheet(file: string, sheets: readonly Sheet[], score: ScoreRows): Sheet {
  const filled = sheets.filter((sheet) => firstRows(sheet).length > 0);
  const visible = filled.filter(({ isHidden }) => !isHidden);
  const chosen = visible.find((sheet) => score(firstRows(sheet)) > 0) ?? visible[0];
  const others = filled
    .filter((sheet) => sheet !== chosen)
    .map(({ name, isHidden }) => `"${name}"${isHidden ? ' (hidden)' : ''}`);
  const remedy = 'To choose one, end the path with #NAME.';
  if (others.length > 0 && !chosen)
    throw new InputError(`${file} has rows only in ${formatNames(others)}. ${remedy}`);
  if (!chosen) throw new InputError(`${file} is empty. Put the table at the top of a sheet.`);
  if (others.length > 0)
    notify(`Read the sheet "${chosen.name}" of ${file}, and not ${formatNames(others)}. ${remedy}`);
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
