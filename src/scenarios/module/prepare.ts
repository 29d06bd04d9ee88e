import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { RunRecord } from '../../../actors/ports/store.js';
import { defineWorld, type WorldDefinition } from '../../../domain/define.js';
import { InputError, messageOf, MetropolisError } from '../../../domain/errors.js';
import { hashJson } from '../../../domain/hash.js';
import { isRecord } from '../../../domain/patch.js';
import { createRandom, type Random } from '../../../domain/random.js';
import type { World } from '../../../domain/world.js';
import type { PreparedWorld, ScenarioOptions } from '../prepared.js';
import { compile, type Compiled } from './compile.js';

/** What a world file's default export is called with, where it is a function. */
export interface WorldParameters {
  /** The value of `--agents`. */
  readonly agents?: number;
  /** What a study's condition or grid sets. */
  readonly overrides: Readonly<Record<string, unknown>>;
  /** The same at every load and for every seed, for laying out the world. */
  readonly random: Random;
}

/** How to treat the code of a run that was started from a world file. */
export interface CodeOptions {
  /** Where the file is now. */
  readonly worldFile?: string;
  /** Whether the code may be other than the run began with: always, or where `worldFile` names it. */
  readonly mayDiffer?: 'always' | 'if named';
  readonly warn?: (message: string) => void;
}

/** The world of a stored run, with the source that describes it as it is now. */
export type ReopenedWorld = Required<Pick<PreparedWorld, 'world' | 'source'>>;

/** What a run stores of a world file. */
interface ModuleSpec extends ScenarioOptions {
  readonly name: string;
  readonly path: string;
  /** The hash of the file and its local imports. */
  readonly code: string;
  /** The hash of the world as it starts, which may also come from data files. */
  readonly start: string;
}

export async function prepareModule(file: string, sizing: ScenarioOptions): Promise<PreparedWorld> {
  const { world, source } = await load(file, await compile(file), sizing);
  const { agents = world.members.length } = sizing;
  if (agents === world.members.length) return { source, world, warnings: [] };
  throw new InputError(
    `${file} makes ${world.members.length} members, and not ${agents}. To let it be sized, export a function: export default ({ agents = 10 }) => defineWorld({ … })`,
  );
}

/** Loads the world file of a stored run again. Code that may not differ is refused before it runs. */
export async function reopenModule(
  { id, setup, progress }: RunRecord,
  { worldFile, mayDiffer, warn }: CodeOptions,
): Promise<ReopenedWorld> {
  const spec = setup.source.spec as ModuleSpec;
  if (worldFile === undefined && setup.imported) {
    throw new InputError(
      `Run "${id}" came from an archive, so its world file is not loaded unasked. Get the file from its author, read it, and give it with --world FILE.`,
    );
  }
  if (worldFile === undefined && !existsSync(spec.path)) {
    throw new InputError(
      `The world file of run "${id}" is no longer at ${spec.path}. Say where it is with --world FILE.`,
    );
  }
  const file = worldFile ?? spec.path;
  const compiled = await compile(file);
  if (compiled.hash !== spec.code) {
    const changed = `${file}, or a file that it imports, has changed since run "${id}" began.`;
    if (mayDiffer === 'always' || (mayDiffer === 'if named' && worldFile)) warn?.(changed);
    else
      throw new InputError(
        `${changed} Restore it, or give the old code with --world FILE. To go on with the new code, fork the run, at step ${progress.step} or before, with --world ${file}`,
      );
  }
  const reopened = await load(file, compiled, spec);
  if (reopened.source.spec.start === spec.start) return reopened;
  const other = `${file} now makes another space, other members or other places than run "${id}" began with.`;
  if (mayDiffer !== 'always') {
    throw new InputError(
      `${other} Restore it and the data that it reads, or start a new run. If nothing was edited, run: metropolis check ${file}`,
    );
  }
  warn?.(`${other} Those in the log are used.`);
  return reopened;
}

async function load(
  file: string,
  compiled: Compiled,
  { agents, overrides = {} }: ScenarioOptions,
): Promise<{ world: World; source: { kind: string; spec: ModuleSpec } }> {
  const parameters = { agents, overrides, random: createRandom('world file') };
  const world = await worldIn(compiled, parameters).catch((error: unknown) => {
    const stack = error instanceof MetropolisError ? undefined : (error as Error | null)?.stack;
    const place = stack?.match(/^\s+at (?!.*\bnode:)(.*)$/m)?.[1];
    throw new InputError(`${file}: ${messageOf(error)}${place ? ` (in ${place})` : ''}`);
  });
  const { name, space, radius, speed, members, places } = world;
  const start = hashJson([space, radius, speed, members, places]);
  const spec = { name, path: resolve(file), code: compiled.hash, start, agents, overrides };
  return { world, source: { kind: 'module', spec } };
}

async function worldIn(compiled: Compiled, parameters: WorldParameters): Promise<World> {
  const { default: exported } = await compiled.run();
  const isFunction = typeof exported === 'function';
  const made: unknown = await (isFunction
    ? (exported as (parameters: WorldParameters) => unknown)(parameters)
    : exported);
  if (!isRecord(made)) {
    throw new InputError(
      `Its default export ${isFunction ? 'returns' : 'is'} no world. End the file with: export default defineWorld({ … })`,
    );
  }
  const [key] = Object.keys(parameters.overrides);
  if (key !== undefined && !isFunction) {
    throw new InputError(
      `"${key}" cannot be set, because the world is fixed. Export a function: export default ({ overrides }) => defineWorld({ … })`,
    );
  }
  return defineWorld(made as unknown as WorldDefinition);
}
