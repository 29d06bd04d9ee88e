import type { Store } from '../../../actors/ports/store.js';
import { READING_REVISION, withReading } from '../../../infra/files/reading.js';
import { readStudy } from './file.js';
import { beginningOf } from './records.js';
import type { Study } from './study.js';

/**
 * All runs of a study must have the same people. So one that the store has begun under earlier rules
 * for reading files gets its worlds again, by those rules.
 */
export async function studyAsBegun(store: Store, path: string, study: Study): Promise<Study> {
  const { readingRevision: revision } = await beginningOf(store, study.name);
  if (revision === READING_REVISION) return study;
  const { cells } = await withReading({ revision }, () => readStudy(path, study.programMeasures));
  return { ...study, cells };
}
