import { InputError } from '../../../../domain/errors.js';
import { NameIndex } from '../../../../infra/files/nameIndex.js';
import { foldName } from '../../../../infra/files/names.js';
import { isBinaryTable, parseRows, readRows, type RawRow } from '../../../../infra/files/table.js';
import { readText } from '../../../../infra/files/text.js';
import { splitList } from '../../../scenarios/cells.js';
import type { WrittenResident } from './residentSchema.js';

const NAME_HEADING = /^#?((agent|persona|resident)(name)?|(full)?name|who|姓名|名字)[:*]?$/;
const MEMORY_HEADING = /^(whispers?|(seed)?memor(y|ies)|history|text|记忆)[:*]?$/;

const SEPARATOR = /[,;\t|]/;

interface HistoryRow {
  readonly line: number;
  readonly name: string;
  readonly text: string;
}

/** Adds the memories of a table of names and memories. A row for an unknown name gives a warning. */
export async function withHistory(
  residents: readonly WrittenResident[],
  path: string,
  warnings: string[],
  leftOut: readonly string[] = [],
): Promise<WrittenResident[]> {
  const memories = residents.map((resident) => [...(resident.memories ?? [])]);
  const people = new NameIndex(
    'resident',
    leftOut.map((name): [string, string[]] => [name, []]),
  );
  for (const [index, { name }] of residents.entries()) people.add(name, memories[index]!);
  const rows = await readHistory(path);
  if (!rows.some(({ name }) => people.find(name)))
    throw new InputError(
      `${path}: no row names a resident. It needs the columns name and memories, and rows such as ` +
        `${residents[0]!.name},"A memory; Another".`,
    );
  for (const { line, name, text } of rows) {
    const own = people.find(name);
    if (own) for (const memory of splitList(text)) own.push(memory);
    else
      warnings.push(
        `${path}:${line}: "${name}" is no resident, so the row is left out.${people.suggest(name)}`,
      );
  }
  return residents.map((resident, index) => ({ ...resident, memories: memories[index] }));
}

async function readHistory(path: string): Promise<HistoryRow[]> {
  const text = isBinaryTable(path) ? undefined : await readText(path);
  const rows = text === undefined ? await readRows(path) : parseRows(path, text);
  const column = (row: RawRow, heading: RegExp): number =>
    row.cells.findIndex((cell) => heading.test(foldName(cell)));
  const header = rows.find((row) => row.cells.length > 1 && column(row, NAME_HEADING) >= 0);
  const width = header?.cells.length ?? 2;
  const nameAt = header ? column(header, NAME_HEADING) : 0;
  const textAt = width === 2 ? 1 - nameAt : column(header!, MEMORY_HEADING);
  if (textAt < 0)
    throw new InputError(`${path}:${header!.line}: no column is headed "memories". Rename one.`);

  const lines = text?.split('\n');
  const separator = lines && header && SEPARATOR.exec(lines[header.line - 1]!)?.[0];
  return rows
    .filter((row) => row.line > (header?.line ?? 0) && column(row, NAME_HEADING) !== nameAt)
    .filter(({ cells }) => !cells[0]!.startsWith('#'))
    .map(({ line, cells }) => {
      const unquoted =
        lines && width === 2 && nameAt === 0 && splitUnquoted(lines[line - 1]!, separator);
      if (unquoted) return { line, ...unquoted };
      if (header && cells.length > width)
        throw new InputError(
          `${path}:${line}: the row has more cells than the header. ` +
            'Put double quotes round the memories.',
        );
      const memories = header ? (cells[textAt] ?? '') : cells.slice(1).join(';');
      return { line, name: cells[nameAt] ?? '', text: memories };
    });
}

/** Generative Agents' own files have commas in their memories, with no quotes around them. */
function splitUnquoted(
  row: string,
  separator = SEPARATOR.exec(row)?.[0],
): Omit<HistoryRow, 'line'> | undefined {
  if (separator === undefined) return undefined;
  const [name = '', ...parts] = row.split(separator);
  while (parts.at(-1)?.trim() === '') parts.pop();
  const text = parts.join(separator).trim();
  return name.includes('"') || /^=?"/.test(text) ? undefined : { name: name.trim(), text };
}
