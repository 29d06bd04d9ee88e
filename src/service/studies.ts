import { InputError } from '../../domain/errors.js';
import { READING_REVISION, withReading } from '../../infra/files/reading.js';
import { requireRecorded } from '../experiments/check/gameMeasures.js';
import { readStudy } from '../experiments/study/file.js';
import { ShownAnswerError } from '../experiments/study/people/leaks.js';
import { planStudy, slug, type PlannedRun } from '../experiments/study/plan.js';
import { beginningOf } from '../experiments/study/records.js';
import { writeReport, type ReportFiles } from '../experiments/study/report/files.js';
import type { StudyResult } from '../experiments/study/results.js';
import { startStudy, type LiveStudy } from '../experiments/study/start.js';
import type { Study, ProgramMeasures } from '../experiments/study/study.js';
import type { Session } from './session.js';

export interface StudyRequest {
  /** In place of the file's, to keep its runs apart from earlier ones. */
  readonly name?: string;
  /** How many runs go at once. */
  readonly sideBySide?: number;
  /** Measures of your own, beside those of the file. The file may name them, to give them options. */
  readonly measures?: ProgramMeasures;
}

/** Runs what the store lacks of a study file. */
export async function study(
  session: Session,
  file: string,
  { name, sideBySide, measures }: StudyRequest,
): Promise<LiveStudy> {
  if (sideBySide !== undefined && !(Number.isInteger(sideBySide) && sideBySide >= 1))
    throw new InputError(`sideBySide is ${sideBySide}. Give a whole number, 1 or more.`);
  const begun = await studyAsBegun(session, file, { name, measures });
  const store = await session.store({ create: true });
  // Stored runs may have columns that no offline trial shows, and measuring them costs nothing.
  const isNew = (await beginningOf(store, begun.name)).revisions.size === 0;
  if (isNew) await requireRecorded(begun, file, session.models, session.warn);
  return startStudy(store, begun, { ...(await session.options()), sideBySide });
}

/** The runs that a study would make. It needs no store and no model. */
export async function plan(session: Session, file: string, name?: string): Promise<PlannedRun[]> {
  return planStudy(withWarningsShown(session, await read(file, { name })));
}

/** A study with no finished run has no report. */
export async function report(
  session: Session,
  result: StudyResult,
  folder = `${slug(result.name)}-report`,
): Promise<ReportFiles | undefined> {
  return result.runs.length > 0 ? writeReport(result, folder, await session.store()) : undefined;
}

async function read(file: string, { name, measures }: StudyRequest): Promise<Study> {
  const written = await readStudy(file, measures);
  return { ...written, name: name?.trim() || written.name };
}

function withWarningsShown({ warn }: Session, study: Study): Study {
  for (const warning of study.warnings ?? []) warn(warning);
  return study;
}

/**
 * All runs of a study must have the same people. So one that the store has begun under earlier rules
 * for reading files is read again, by those rules. The first rules let a persona hold an answer.
 */
async function studyAsBegun(session: Session, file: string, request: StudyRequest): Promise<Study> {
  const readBy = (revision: number) => withReading({ revision }, () => read(file, request));
  let refusal: ShownAnswerError | undefined;
  const written = await read(file, request).catch((error: unknown) => {
    if (!(error instanceof ShownAnswerError)) throw error;
    refusal = error;
    // Only its name is needed, so nothing is printed of this reading.
    return withReading({ revision: 1, isStored: true }, () => read(file, request)).catch(() =>
      Promise.reject(error),
    );
  });
  const store = await session.store({ create: true });
  const { readingRevision: revision } = await beginningOf(store, written.name);
  if (refusal && revision > 1) throw refusal;
  return withWarningsShown(
    session,
    revision === READING_REVISION ? written : await readBy(revision),
  );
}
