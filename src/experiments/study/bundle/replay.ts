import type { Store } from '../../../../actors/ports/store.js';
import { MetropolisError } from '../../../../domain/errors.js';
import { loadArchive, type Archive, type Loaded } from '../../../analysis/archive/load.js';
import { audit } from '../../../analysis/audit/audit.js';
import { replayRun, type ReplayOptions } from '../../../runtime/replay.js';
import { writeReport, type ReportFiles } from '../report/files.js';
import { rebuildStudy } from '../stored.js';

export interface ArchiveReplay extends Loaded {
  /** How many runs passed their audits and replayed to their logs. */
  readonly agreed: number;
  readonly failures: readonly { readonly runId: string; readonly message: string }[];
  /** A study's report. None is written where a run failed. */
  readonly files?: ReportFiles;
}

interface ArchiveReplayOptions extends Pick<ReplayOptions, 'trustCode' | 'worldFile' | 'warn'> {
  /** The folder for a study's report. */
  readonly out: string;

  readonly signal?: AbortSignal;

  readonly onProgress?: (done: number, runs: number) => void;
}

/** Loads an archive, audits and replays its runs with no model, and reports its study again. */
export async function replayArchive(
  store: Store,
  archive: Archive,
  { out, signal, onProgress, ...options }: ArchiveReplayOptions,
): Promise<ArchiveReplay> {
  const loaded = await loadArchive(store, archive, { reuse: true, signal });
  const held = new Set(archive.runs.flatMap(({ id, deleted }) => (deleted ? [] : id)));
  // A shared past is audited and replayed as part of each of its forks.
  const ids = archive.study?.outline.runs.flatMap(({ id, isSharedPast }) =>
    held.has(id) && !isSharedPast ? id : [],
  ) ?? [loaded.runId];
  const failures = [];
  for (const [done, runId] of ids.entries()) {
    if (signal?.aborted)
      throw new MetropolisError('Stopped. The runs are loaded, and not all replayed.');
    onProgress?.(done, ids.length);
    const [fault] = (await audit(store, runId)).faults;
    const failure = fault ?? (await replayRun(store, runId, options)).difference;
    if (failure) failures.push({ runId, message: failure.message });
  }
  const replayed = { ...loaded, agreed: ids.length - failures.length, failures };
  if (!archive.study || failures.length > 0) return replayed;
  return {
    ...replayed,
    files: await writeReport(
      await rebuildStudy(store, loaded.runId, options),
      out,
      store,
      options.trustCode,
    ),
  };
}
