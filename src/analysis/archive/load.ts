import { stat } from 'node:fs/promises';
import type { Store } from '../../../actors/ports/store.js';
import { InputError, MetropolisError } from '../../../domain/errors.js';

import { isBundle } from '../../scenarios/module/bundleFormat.js';
import { findStudy, STUDIES, STUDY_RUNS } from '../reader/studies.js';
import { placeRuns, type Placement } from './placement.js';
import { RunImport } from './runImport.js';
import { COLLECTIONS, headOf, type ArchiveHeader } from './format.js';
import { damaged, readLines } from './lines.js';

import { ArchiveParser, type ArchiveItem } from './parse.js';

/** A file that has passed every check. */
export interface Archive extends ArchiveHeader {
  readonly file: string;
  /** Whether it carries a world's code. */
  readonly hasCode: boolean;
}

export interface Loaded {
  /** Or a study's name. */
  readonly runId: string;
  /** For a study, how many runs the file holds. */
  readonly runs?: number;
  /** The root first. One that the store already had is not `added`. */
  readonly ancestors: readonly Placement[];
  /** Whether a world's code came with it, which runs only when the user allows that. */
  readonly hasCode: boolean;
  /** The version of Metropolis that created the run. */
  readonly version: string;
  readonly status: string;
  readonly digest?: string;
  /** The hash of the run's last event. For a study, a hash over those of all its runs. */
  readonly head: string;
}

/** Checks a whole archive, with no store. */
export async function checkArchive(file: string, signal?: AbortSignal): Promise<Archive> {
  const found = await stat(file).catch(() => undefined);
  if (found && !found.isFile()) {
    throw new InputError(`${file} is not an ordinary file. Give the path of an archive.`);
  }
  let hasCode = false;
  const header = await read(file, signal, (items) => {
    hasCode ||= items.some((item) => item.is === 'asset' && isBundle(item.bytes));
  });
  return { ...header, file, hasCode };
}

interface LoadOptions {
  /** In place of the run's own. */
  readonly id?: string;
  /** Takes a run that the store has already, with the same log, as loaded. A study's always are. */
  readonly reuse?: boolean;
  readonly signal?: AbortSignal;
}

/** Adds an archive's runs to a store, all or none. Nothing in it is run as code. */
export async function loadArchive(
  store: Store,
  source: string | Archive,
  { signal, ...naming }: LoadOptions = {},
): Promise<Loaded> {
  const archive = typeof source === 'string' ? await checkArchive(source, signal) : source;
  const { runs, study, hasCode } = archive;
  const places = await placeRuns(store, archive, naming);
  const isNewStudy = study && !(await findStudy(store, study.outline.name));
  if (study && !isNewStudy && places.some(({ added }) => added)) {
    throw new InputError(
      `This store has another study named "${study.outline.name}". Use another --store.`,
    );
  }
  const imports = runs.map((archived, index) => {
    const { id, added } = places[index]!;
    const parent = places[archived.parent ?? -1]?.id;
    return added ? new RunImport(store, archived, id, parent) : undefined;
  });
  try {
    await copy(store, archive, imports, signal);
    // A fork can be created only while its parent lives.
    for (const [index, { deleted }] of archive.runs.entries()) {
      if (deleted) await imports[index]?.delete();
    }
    if (isNewStudy) await addStudy(store, study);
  } catch (error) {
    // If the store itself has failed, what stays is marked as half loaded.
    for (const runImport of imports.reverse()) await runImport?.undo().catch(() => {});
    throw error;
  }
  const common = { version: runs.at(-1)!.setup.version, hasCode, head: headOf(archive) };
  if (study) {
    const finished = new Set(
      runs.flatMap((run) => (run.progress.status === 'finished' ? run.id : [])),
    );
    const status = study.outline.runs.every(({ id }) => finished.has(id)) ? 'finished' : 'paused';
    return { runId: study.outline.name, runs: runs.length, ancestors: [], status, ...common };
  }
  const runId = places.at(-1)!.id;
  const { status, digest } = (await store.find(runId))!.progress;
  return { runId, ancestors: places.slice(0, -1), status, digest, ...common };
}

/** The outline goes last, since it makes the study exist. */
async function addStudy(
  store: Store,
  { outline, records }: NonNullable<Archive['study']>,
): Promise<void> {
  const ids = new Set(outline.runs.map(({ id }) => id));
  const known = new Set((await store.documents(STUDY_RUNS)).map(({ key }) => key));
  for (const { key, body } of records)
    if (ids.has(key) && !known.has(key))
      await store.putDocument({ collection: STUDY_RUNS, key, body });
  await store.putDocument({ collection: STUDIES, key: outline.name, body: outline });
}

async function copy(
  store: Store,
  archive: Archive,
  imports: readonly (RunImport | undefined)[],
  signal: AbortSignal | undefined,
): Promise<void> {
  let runImport: RunImport | undefined;
  const { savedAt } = await read(archive.file, signal, async (items) => {
    for (const item of items) {
      if (item.is === 'asset') await store.putAsset(item.bytes);
      else if (item.is === 'run') runImport = imports[item.index];
      else if (item.is === 'event') await runImport?.addEntry(item.entry);
      else if (item.is === 'node') runImport?.addNode(item.node);
      else if (runImport) {
        const { is, key, body } = item;
        await store.putDocument({ collection: COLLECTIONS[is], run: runImport.id, key, body });
      }
    }
  });
  if (savedAt !== archive.savedAt) throw damaged(archive.file, 'It changed while it was read.');
  for (const each of imports) await each?.finish();
}

async function read(
  file: string,
  signal: AbortSignal | undefined,
  use: (items: ArchiveItem[]) => Promise<void> | void,
): Promise<ArchiveHeader> {
  const parser = new ArchiveParser(file, (fault) => damaged(file, fault));
  for await (const lines of readLines(file)) {
    if (signal?.aborted) throw new MetropolisError('Stopped. Nothing was loaded.');
    await use(lines.flatMap((line) => parser.take(line) ?? []));
  }
  return parser.end();
}
