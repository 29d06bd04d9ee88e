import { basename, dirname, join } from 'node:path';
import { InputError } from '../../../../domain/errors.js';
import { findIn, isFolder, listFolder, requireIn } from '../../../../infra/files/folder.js';

export interface WorldFiles {
  readonly trace: string;
  readonly movement: string;
}

export type TraceFolder =
  /** In number order. A world's files are looked for only when it is needed. */
  | { readonly kind: 'trace'; readonly worlds: readonly (() => Promise<WorldFiles>)[] }
  | { readonly kind: 'recording'; readonly file: string };

const WORLD_FILE = /^(\d+_|)(trace|movement)\.json$/i;

/** Tells what a folder holds. One of its files stands for that world or recording alone. */
export async function inspectTraceFolder(path: string): Promise<TraceFolder> {
  const given = (await isFolder(path)) ? undefined : basename(path);
  const folder = given ? dirname(path) : path;
  if (given && !WORLD_FILE.test(given)) return { kind: 'recording', file: path };

  const names = (await listFolder(folder)).filter((name) => WORLD_FILE.test(name));
  const prefixes = [
    ...new Set((given ? [given] : names).map((name) => WORLD_FILE.exec(name)![1]!)),
  ];
  if (!names.some((name) => /trace/i.test(name)) && !prefixes.some(Boolean)) {
    const file = given
      ? path
      : ((await findIn(folder, 'master_movement.json')) ?? (names[0] && join(folder, names[0])));
    if (file) return { kind: 'recording', file };
    throw new InputError(
      `${folder} holds no trace. Give a folder with trace.json and movement.json, with 0_trace.json and 0_movement.json, or with master_movement.json.`,
    );
  }
  if (prefixes.length > 1 && prefixes.includes('')) {
    throw new InputError(
      `${folder} holds both numbered worlds and one without a number. Number them all, or give the path of one trace file.`,
    );
  }
  const remedy = 'Each world needs both its trace and its movement file.';
  return {
    kind: 'trace',
    worlds: prefixes
      .sort((a, b) => parseInt(a) - parseInt(b))
      .map((prefix) => async () => ({
        trace: await requireIn(folder, `${prefix}trace.json`, remedy),
        movement: await requireIn(folder, `${prefix}movement.json`, remedy),
      })),
  };
}
