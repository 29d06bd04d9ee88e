import { stat } from 'node:fs/promises';
import type { Store } from '../../../actors/ports/store.js';
import { InputError, MetropolisError } from '../../../domain/errors.js';
import { storeErrors } from '../../../infra/store/errors.js';
import { ANSWERS } from '../reader/answers.js';
import { RunImport } from './runImport.js';
import type { ArchivedRun, ArchiveHeader } from './format.js';
import { damaged, readLines } from './lines.js';
import { checkRunId, isRunId } from '../../runtime/ids.js';
import { ArchiveParser, type ArchiveItem } from './parse.js';

/** A file that has passed every check. */
export interface Archive extends ArchiveHeader {
  readonly file: string;
}

export interface Loaded {
  readonly runId: string;
  /** The root first. One that the store already had is not `added`. */
  readonly ancestors: readonly { readonly id: string; readonly added: boolean }[];
  /** The version of Metropolis that created the run. */
  readonly version: string;
  readonly status: string;
  readonly digest?: string;
  /** The hash of the run's last event. */
  readonly head: string;
}

/** Checks a whole archive, with no store. */
export async function checkArchive(file: string, signal?: AbortSignal): Promise<Archive> {
  const found = await stat(file).catch(() => undefined);
  if (found && !found.isFile()) {
    throw new InputError(`${file} is not an ordinary file. Give the path of an archive.`);
  }
  return { ...(await read(file, signal, () => Promise.resolve())), file };
}

/** Adds an archive's run and its ancestors to a store, all or none. Nothing in it is run as code. */
export async function loadArchive(
  store: Store,
  source: string | Archive,
  { id, signal }: { id?: string; signal?: AbortSignal } = {},
): Promise<Loaded> {
  const archive = typeof source === 'string' ? await checkArchive(source, signal) : source;
  const run = archive.runs.at(-1)!;
  const runId = checkRunId(id ?? run.id);
  const taken = await store.find(runId);
  if (taken) throw taken.deleted ? storeErrors.idKept(runId) : storeErrors.idTaken(runId);
  const ancestors = await placeAncestors(store, archive.runs.slice(0, -1), runId);

  const places = [...ancestors, { id: runId, added: true }];
  const imports = archive.runs.map((archived, index) => {
    const { id, added } = places[index]!;
    return added ? new RunImport(store, archived, id, places[index - 1]?.id) : undefined;
  });
  try {
    await copy(store, archive, imports, signal);
    // A fork can be created only while its parent lives.
    for (const [index, { deleted }] of archive.runs.entries()) {
      if (deleted) await imports[index]?.remove();
    }
  } catch (error) {
    // If the store itself has failed, what stays is marked as half loaded.
    for (const runImport of imports.reverse()) await runImport?.remove().catch(() => {});
    throw error;
  }
  const { status, digest } = (await store.find(runId))!.progress;
  return { runId, ancestors, version: run.setup.version, status, digest, head: run.head.hash };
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
        const { key, body } = item;
        await store.putDocument({ collection: ANSWERS, run: runImport.id, key, body });
      }
    }
  });
  if (savedAt !== archive.savedAt) throw damaged(archive.file, 'It changed while it was read.');
  for (const each of imports) await each?.finish();
}

async function read(
  file: string,
  signal: AbortSignal | undefined,
  use: (items: ArchiveItem[]) => Promise<void>,
): Promise<ArchiveHeader> {
  const parser = new ArchiveParser(file, (fault) => damaged(file, fault));
  for await (const lines of readLines(file)) {
    if (signal?.aborted) throw new MetropolisError('Stopped. Nothing was loaded.');
    await use(lines.flatMap((line) => parser.take(line) ?? []));
  }
  return parser.end();
}

/** An ancestor that the store has is shared. Another keeps its name if that is free. */
async function placeAncestors(
  store: Store,
  ancestors: readonly ArchivedRun[],
  runId: string,
): Promise<Loaded['ancestors']> {
  const runs = await store.runs();
  const names = new Set([runId, ...runs.map(({ id }) => id)]);
  const places: { id: string; added: boolean }[] = [];
  for (const ancestor of ancestors) {
    const parent = places.at(-1)?.id;
    const same = runs.find(
      (run) => !run.deleted && run.parent === parent && run.head.hash === ancestor.head.hash,
    );
    const name = isRunId(ancestor.id) ? ancestor.id : 'ancestor';
    let id = same?.id ?? name;
    for (let copy = 2; !same && names.has(id); copy++) id = `${name}-${copy}`;
    names.add(id);
    places.push({ id, added: !same });
  }
  return places;
}
