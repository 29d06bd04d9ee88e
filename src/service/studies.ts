import { InputError } from '../../domain/errors.js';
import { studyAsBegun } from '../experiments/study/asBegun.js';
import { readStudy } from '../experiments/study/file.js';
import { planStudy, slug, type PlannedRun } from '../experiments/study/plan.js';
import { writeReport, type ReportFiles } from '../experiments/study/report/files.js';
import type { StudyResult } from '../experiments/study/results.js';
import { startStudy, type LiveStudy } from '../experiments/study/start.js';
import type { Study, ProgramMeasures } from '../experiments/study/study.js';
import type { Session } from './session.js';

interface StudyRequest {
  /** In place of the file's. */
  readonly name?: string;
  readonly sideBySide?: number;
  /** Beside those of the file. */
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
  const written = await read(session, file, { name, measures });
  const store = await session.store({ create: true });
  const begun = await studyAsBegun(store, file, written);
  const options = { ...(await session.options()), sideBySide };
  return startStudy(store, begun, options);
}

/** The runs that a study would make. It needs no store and no model. */
export async function plan(session: Session, file: string, name?: string): Promise<PlannedRun[]> {
  return planStudy(await read(session, file, { name }));
}

/** A study with no finished run has no report. */
export async function report(
  session: Session,
  result: StudyResult,
  folder = `${slug(result.name)}-report`,
): Promise<ReportFiles | undefined> {
  return result.runs.length > 0 ? writeReport(result, folder, await session.store()) : undefined;
}

async function read(
  { warn }: Session,
  file: string,
  { name, measures }: StudyRequest,
): Promise<Study> {
  const written = await readStudy(file, measures);
  for (const warning of written.warnings ?? []) warn(warning);
  return { ...written, name: name?.trim() || written.name };
}
