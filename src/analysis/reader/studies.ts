import type { Store } from '../../../actors/ports/store.js';

/** The store-wide collections that hold a study under its name, and its record of each run by id. */
export const STUDIES = 'studies';
export const STUDY_RUNS = 'study-runs';
/** The collection that holds, with a run and under its study's name, what the study measured in it. */
export const MEASURED = 'measured';

/** What exports and archives read of a stored study. */
export interface StudyOutline {
  readonly name: string;
  readonly cells: readonly {
    readonly condition: string;
    readonly parameters?: Readonly<Record<string, unknown>>;
  }[];
  readonly runs: readonly {
    readonly id: string;
    /** An index into `cells`. */
    readonly cell: number;
    readonly seed: number;
    /** It is run only to be forked from, and is no result. */
    readonly isSharedPast?: boolean;
  }[];
}

export async function findStudy(store: Store, name: string): Promise<StudyOutline | undefined> {
  const documents = await store.documents(STUDIES);
  return documents.find(({ key }) => key === name)?.body as StudyOutline | undefined;
}

/** The study that a name stands for where a run is expected. A run of that name comes first. */
export async function studyUnlessRun(store: Store, id: string): Promise<StudyOutline | undefined> {
  const run = await store.find(id);
  return run && !run.deleted ? undefined : findStudy(store, id);
}

/** The name of the study that made a run, if one did. */
export async function studyOfRun(store: Store, id: string): Promise<string | undefined> {
  const record = (await store.documents(STUDY_RUNS)).find(({ key }) => key === id);
  return (record?.body as { study: string } | undefined)?.study;
}
