import { InputError } from '../../../domain/errors.js';
import { foldName } from '../../../infra/files/names.js';
import { placeholdersOf } from '../../scenarios/population/wording.js';
import type { WrittenQuestion } from './schema.js';

/** The id and the text of each row of a matrix. A row takes the place of `{row}`, or else follows the text. */
export function rowsOf(
  { text, rows = [] }: WrittenQuestion,
  id: string,
  where: string,
): { id: string; text: string }[] {
  const named = Array.isArray(rows)
    ? rows.map((words, at) => [`${id}_${at + 1}`, words] as const)
    : Object.entries(rows);
  if (named.length < 2)
    throw new InputError(
      `${where}: give two rows or more: a list or a mapping in YAML, or parted by ";" or "|" in a table.`,
    );
  const slot = placeholdersOf(text).find((name) => foldName(name) === 'row');
  return named.map(([rowId, words]) => ({
    id: rowId,
    text: slot === undefined ? `${text} Item: ${words}` : text.split(`{${slot}}`).join(words),
  }));
}
