import { isRecord } from '../../../domain/patch.js';

/** The topics that mean the same in every world, and so are not a world's own. */
export const COMMON_TOPICS = new Set(['memory', 'plan', 'action', 'utterance', 'fallback']);

/** A note's data as rows. A list of objects under `rows` gives one for each, with the other fields repeated. */
export function rowsOf(data: unknown): Record<string, unknown>[] {
  if (!isRecord(data)) return [{}];
  const { rows, ...shared } = data;
  const isList = Array.isArray(rows) && rows.every(isRecord);
  return isList ? rows.map((row) => ({ ...shared, ...row })) : [data];
}
