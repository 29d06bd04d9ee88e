import { spawnSync } from 'node:child_process';
import type { WorldSource } from '../../actors/ports/store.js';
import type { RuntimeVersions } from '../../domain/events.js';
import type { ModuleSpec } from '../scenarios/module/prepare.js';
import { interpreter } from '../scenarios/python/interpreter.js';
import { readEvents, type History } from './history.js';

const NAMES = { node: 'Node', python: 'Python' } satisfies Record<keyof RuntimeVersions, string>;
const VERSION_TIMEOUT_MS = 10_000;

/** By interpreter. */
const pythonVersions = new Map<string, string | undefined>();

function pythonVersion(): string | undefined {
  const command = interpreter();
  if (!pythonVersions.has(command)) {
    const options = { encoding: 'utf8', timeout: VERSION_TIMEOUT_MS } as const;
    const { stdout } = spawnSync(command, ['--version'], options);
    pythonVersions.set(command, /^Python (\S+)/.exec(stdout ?? '')?.[1]);
  }
  return pythonVersions.get(command);
}

/** The versions on which this process runs a world's code. */
export function currentVersions({ kind, spec }: WorldSource): RuntimeVersions {
  const isPython = kind === 'module' && /\.py$/i.test((spec as ModuleSpec).path);
  return { node: process.versions.node, python: isPython ? pythonVersion() : undefined };
}

/** Those that may have taken a step: the last to open the run at or before it. Formats 1 and 2 have none. */
async function versionsAt(history: History, step: number): Promise<RuntimeVersions | undefined> {
  const { store, lineage } = history;
  const run = lineage.findLast(({ firstStep }) => firstStep <= step) ?? history.run;
  let versions: RuntimeVersions | undefined;
  for await (const page of readEvents(store, run.id, { kinds: ['opened'], beforeStep: step + 1 }))
    for (const opened of page) versions = opened.versions;
  return versions;
}

/** Names each runtime on which a step was taken with another version than this process has. */
async function otherVersions(history: History, step: number): Promise<string | undefined> {
  const then = await versionsAt(history, step);
  const now = currentVersions(history.run.setup.source);
  const changed = (['node', 'python'] as const).filter(
    (name) => then?.[name] && now[name] && then[name] !== now[name],
  );
  if (!then || changed.length === 0) return undefined;
  const list = (versions: RuntimeVersions): string =>
    changed.map((name) => `${NAMES[name]} ${versions[name]}`).join(' and ');
  return `The run used ${list(then)}, and this is ${list(now)}.`;
}

/** What to add to a replay's difference at a step. `isRounding` if two numbers differ in their last digits. */
export async function versionAdvice(
  history: History,
  step: number,
  isRounding: boolean,
): Promise<string | undefined> {
  const why = 'Arithmetic such as ** can differ in the last digit between versions';
  const other = await otherVersions(history, step);
  if (other) return `${other} ${why}, so replay it on the version that it used.`;
  if (!isRounding || (await versionsAt(history, step))) return undefined;
  return `This is Node ${process.versions.node}, and the run is too old to have stored its version. ${why} of Node or Python, so replay it where it was run.`;
}
