import type { World } from '../../domain/world.js';
import { buildWorld } from '../scenarios/build.js';
import type { CodeOptions, ReopenedWorld } from '../scenarios/module/prepare.js';
import type { History } from './history.js';

/** `--world` travels in the environment, and so also reaches the workers that a command starts. */
export async function reopenWorld(
  { run, store }: History,
  options: CodeOptions,
): Promise<ReopenedWorld> {
  const { source } = run.setup;
  if (source.kind !== 'module')
    return { source, world: await buildWorld(source, (hash) => store.asset(hash)) };
  const worldFile = options.worldFile ?? (process.env.METROPOLIS_WORLD || undefined);
  const { reopenModule } = await import('../scenarios/module/prepare.js');
  return reopenModule(run, { ...options, worldFile });
}

export async function worldOf(history: History, options: CodeOptions = {}): Promise<World> {
  return (await reopenWorld(history, options)).world;
}
