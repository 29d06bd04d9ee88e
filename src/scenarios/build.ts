import type { WorldSource } from '../../actors/ports/store.js';
import { InputError } from '../../domain/errors.js';
import { hashText } from '../../domain/hash.js';
import type { World } from '../../domain/world.js';
import type { OpinionSpec } from '../../domain/worlds/opinion/spec.js';
import type { TownSpec } from '../../domain/worlds/town/spec.js';
import type { History } from '../runtime/history.js';
import type { CodeOptions, PreparedWorld, ReadAsset, ReopenedWorld } from './prepared.js';

/** Builds a world from what a run stores of it. */
async function buildWorld(source: WorldSource, readAsset: ReadAsset): Promise<World> {
  switch (source.kind) {
    case 'trace':
      return (await import('./trace.js')).buildTrace(source.spec, readAsset);
    case 'town':
      return (await import('../../domain/worlds/town/town.js')).createTown(source.spec as TownSpec);
    case 'opinion':
      return (await import('../../domain/worlds/opinion/opinion.js')).createOpinion(
        source.spec as OpinionSpec,
      );
    case 'program':
      throw new InputError(
        'A program made the world of this run, and the store holds no code. Pass that world again.',
      );
    default:
      throw new InputError(
        `This version knows no world of kind "${source.kind}". Upgrade Metropolis.`,
      );
  }
}

/** `--world` travels in the environment, and so also reaches the workers that a command starts. */
export async function reopenWorld(
  { run, store }: History,
  options: CodeOptions,
): Promise<ReopenedWorld> {
  const { source } = run.setup;
  if (source.kind !== 'module')
    return { source, world: await buildWorld(source, (hash) => store.asset(hash)) };
  const worldFile = options.worldFile ?? (process.env.METROPOLIS_WORLD || undefined);
  return (await import('./module/prepare.js')).reopenModule(run, { ...options, worldFile });
}

export async function worldOf(history: History, options: CodeOptions = {}): Promise<World> {
  return (await reopenWorld(history, options)).world;
}

/** Builds a world that has been read from files, by the same way as a stored one. */
export async function loadWorld({ world, source, assets = [] }: PreparedWorld): Promise<World> {
  if (world) return world;
  const byHash = new Map(assets.map((bytes) => [hashText(bytes), bytes]));
  return buildWorld(source, (hash) => Promise.resolve(byHash.get(hash)!));
}

/** A world that a program holds in memory. */
export function prepareProgram(world: World): PreparedWorld {
  return { source: { kind: 'program', spec: { name: world.name } }, world, warnings: [] };
}
