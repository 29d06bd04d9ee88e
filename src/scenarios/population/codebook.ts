import { InputError } from '../../../domain/errors.js';
import { isRecord } from '../../../domain/patch.js';
import { readDocument } from '../../../infra/files/documents/document.js';
import { resolveBeside } from '../../../infra/files/folder.js';
import { formatNames } from '../../../infra/files/nameIndex.js';
import { isTable, readTable } from '../../../infra/files/table.js';
import { codebookSchema, type PopulationSettings } from './settings.js';
import type { PeopleTable } from './table.js';
import type { Column } from './column.js';

interface Coding {
  label?: string;
  /** A code with no words stands for a missing value. */
  readonly codes: Map<string, string | undefined>;
}

/** What surveys often write for a refusal or for "don't know". */
const MISSING_CODE = /^-([789]|77|88|9[6-9]|99[7-9]|9999)(\.0+)?$/;

/** `1`, `01` and `1.0` are one code, and so are words in any letter case. */
export const codeKey = (code: string): string =>
  /^-?\d{1,15}(\.0+)?$/.test(code) ? String(Number(code)) : code.trim().toLowerCase();

/** Blanks the values that the user lists as missing, in place. `mayLackColumns` is as in `decode`. */
export function blankMissing(
  table: PeopleTable,
  missing: PopulationSettings['missing'] = [],
  scenarioPath: string,
  { mayLackColumns = false } = {},
): void {
  if (Array.isArray(missing)) {
    for (const column of table.columns) blank(column, missing);
    return;
  }
  for (const [heading, values] of Object.entries(missing))
    if (!mayLackColumns || table.find(heading))
      blank(table.get(heading, `${scenarioPath}: missing`), values);
}

/**
 * Blanks the table's missing values and turns its codes into words, in place. Gives warnings.
 * With `mayLackColumns`, the settings were written for another table.
 */
export async function decode(
  table: PeopleTable,
  { missing, codebook = {} }: PopulationSettings,
  scenarioPath: string,
  { mayLackColumns = false } = {},
): Promise<string[]> {
  blankMissing(table, missing, scenarioPath, { mayLackColumns });
  const warnings: string[] = [];
  for (const [column, { label, codes }] of await codingsOf(
    table,
    codebook,
    scenarioPath,
    mayLackColumns,
  )) {
    column.label = label ?? column.label;
    const uncoded = recode(column, codes.size > 0 ? withFileCodes(column, codes) : codes);
    // Where most values have no words, they are amounts with a few codes among them, such as ages.
    if (uncoded.size > 0 && uncoded.size <= [...codes.values()].filter(Boolean).length)
      warnings.push(
        `${table.path}: the codebook has no words for ${formatNames([...uncoded])} in "${column.heading}", so those stay as they are.`,
      );
  }
  for (const column of table.columns) recode(column, withFileCodes(column));
  return warnings;
}

/** A value may be given by its code, or by the file's label for it. */
function blank(column: Column, values: readonly string[]): void {
  const keys = new Set(values.map(codeKey));
  const labelled = [...(column.valueLabels ?? [])].flatMap(([code, label]) =>
    Number.isNaN(Number(label)) && keys.has(codeKey(label)) ? codeKey(code) : [],
  );
  recode(column, new Map([...keys, ...labelled].map((key) => [key, undefined])));
}

/**
 * Takes from a column the codes that its SPSS or Stata file declares, and adds the user's `own`, which
 * win. Numbers of which only some have words are amounts, such as ages, and keep their labels apart.
 */
function withFileCodes(column: Column, own: Coding['codes'] = new Map()): Coding['codes'] {
  const { valueLabels, missingCodes, cells } = column;
  if (!valueLabels || !missingCodes) return own;
  const hasWords = (cell: string): boolean =>
    valueLabels.has(cell) || missingCodes.has(cell) || own.has(codeKey(cell));
  const isAmount = cells.some(
    (cell) => cell !== undefined && !hasWords(cell) && Number.isFinite(Number(cell)),
  );
  const labels = [...valueLabels].filter(([code]) => !own.has(codeKey(code)));
  const given = new Set(cells);
  const ofAnswers = labels.filter(([code]) => given.has(code) && !missingCodes.has(code));
  column.valueLabels = isAmount ? new Map(ofAnswers) : undefined;
  column.missingCodes = undefined;
  return new Map([
    ...(isAmount ? [] : labels.map(([code, label]) => [codeKey(code), label] as const)),
    ...[...missingCodes].map((code) => [codeKey(code), undefined] as const),
    ...own,
  ]);
}

/** Gives the values that have no code. */
function recode(column: Column, codes: Coding['codes']): Set<string> {
  const uncoded = new Set<string>();
  if (codes.size === 0) return uncoded;
  column.cells = column.cells.map((cell) => {
    if (cell === undefined) return undefined;
    const key = codeKey(cell);
    if (codes.has(key)) return codes.get(key);
    uncoded.add(cell);
    return cell;
  });
  return uncoded;
}

/** A codebook file may cover a whole survey, so its other columns are passed over. */
async function codingsOf(
  table: PeopleTable,
  codebook: NonNullable<PopulationSettings['codebook']>,
  scenarioPath: string,
  mayLackColumns: boolean,
): Promise<[Column, Coding][]> {
  if (typeof codebook !== 'string')
    return [...parseCodebook(codebook)]
      .filter(([heading]) => !mayLackColumns || table.find(heading))
      .map(([heading, coding]) => [table.get(heading, `${scenarioPath}: codebook`), coding]);
  const path = resolveBeside(scenarioPath, codebook);
  const codings = isTable(path)
    ? await readCodebookTable(path)
    : parseCodebook(await readDocument(path, codebookSchema));
  const found = [...codings].filter(([heading]) => table.find(heading));
  if (found.length > 0 || mayLackColumns)
    return found.map(([heading, coding]) => [table.find(heading)!, coding]);
  throw new InputError(`${path} names no column of ${table.path}. Check the headings in both.`);
}

function parseCodebook(
  written: Readonly<Record<string, Readonly<Record<string, unknown>>>>,
): Map<string, Coding> {
  const codingOf = ({ label, codes, ...plain }: Readonly<Record<string, unknown>>): Coding => {
    const words = Object.entries({ ...plain, ...(isRecord(codes) && codes) });
    return {
      label: (label as string | null) ?? undefined,
      codes: new Map(words.map(([code, text]) => [codeKey(code), (text as string) || undefined])),
    };
  };
  return new Map(Object.entries(written).map(([heading, entry]) => [heading, codingOf(entry)]));
}

/** A row with no code labels its column, and a row with no column continues the one above. */
async function readCodebookTable(path: string): Promise<Map<string, Coding>> {
  const rows = await readTable(path, {
    required: ['column', 'code', 'label'],
    aliases: {
      column: ['variable', 'var', 'field'],
      code: ['value'],
      label: ['value label', 'meaning', 'words'],
    },
  });
  const codings = new Map<string, Coding>();
  let heading = '';
  for (const { line, cells } of rows) {
    heading = cells.column || heading;
    const coding: Coding = codings.get(heading) ?? { codes: new Map() };
    codings.set(heading, coding);
    if (cells.code === '') coding.label = cells.label || undefined;
    else if (coding.codes.has(codeKey(cells.code)))
      throw new InputError(`${path}:${line}: "${heading}" has code ${cells.code} twice. Keep one.`);
    else coding.codes.set(codeKey(cells.code), cells.label || undefined);
  }
  return codings;
}

/** A model would take `-9` at its word, so it is pointed out where it is the only kind of negative. */
export function undeclaredMissing(columns: readonly Column[], path: string): string[] {
  const suspect = columns.filter(({ cells }) => {
    const negative = cells.filter((cell) => cell !== undefined && /^-\d/.test(cell));
    return negative.length > 0 && negative.every((cell) => MISSING_CODE.test(cell!));
  });
  if (suspect.length === 0) return [];
  const example = suspect[0]!.cells.find((cell) => cell && MISSING_CODE.test(cell))!;
  return [
    `${path}: values such as ${example} in ${formatNames(suspect.map(({ heading }) => heading))} reach the model as they are. If they stand for no answer, write "missing: [${example}]".`,
  ];
}

/** A heading such as `Q12` tells the model nothing about its answer. */
export function unlabelled(columns: readonly Column[], path: string): string[] {
  const headings = columns.flatMap(({ heading, label }) =>
    label === undefined && /^(q|v|var|item)_?\d[\w.]*$/i.test(heading) ? heading : [],
  );
  if (headings.length === 0) return [];
  return [
    `${path}: the model is not told what ${formatNames(headings)} asked. Give each a label in a "codebook", or write a "template".`,
  ];
}
