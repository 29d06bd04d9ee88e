import { withholdKeys } from '../../infra/gateway/keyVariables.js';
import type { Measurement } from '../experiments/bench/bench.js';
import type { BenchMode } from '../experiments/bench/modes.js';
import type { CheckOptions } from '../experiments/check/check.js';
import type { CheckReport } from '../experiments/check/report.js';
import { closingWorlds } from '../scenarios/module/openWorlds.js';
import type { Runnable, RunOptions, StoreOptions } from './options.js';
import type { Store } from './store.js';

/*
 * Every world file imports the library, so the engine behind it is loaded on first use.
 */

const emitWarning = (message: string): void => process.emitWarning(message, 'Metropolis');

/** Opens or creates a store: a folder, a `postgres://` URL, or `:memory:` for one that is not kept. */
export async function openStore(
  location = '.metropolis',
  { warn = emitWarning }: StoreOptions = {},
): Promise<Store> {
  return (await import('./store.js')).Store.open(location, warn);
}

export interface BenchOptions extends Pick<RunOptions, 'steps' | 'seed' | 'models'>, StoreOptions {
  /** All from `sync` on that the world allows, unless given. */
  readonly modes?: readonly BenchMode[];
}

/** Runs one workload in each mode, in memory, and times it. */
export async function bench(
  what: Runnable,
  { steps, seed, models, modes, warn = emitWarning }: BenchOptions = {},
): Promise<Measurement[]> {
  withholdKeys(models);
  return closingWorlds(warn, async () => {
    const prepared = await (await import('./runnable.js')).prepare(what, seed);
    for (const warning of prepared.warnings) warn(warning);
    return (await import('../experiments/bench/bench.js')).bench(prepared, {
      steps,
      seed,
      models,
      modes,
      warn,
    });
  });
}

/** Finds what would spoil a run, and estimates its cost. A bad file rejects with an `InputError`. */
export async function check(what: Runnable, options: CheckOptions = {}): Promise<CheckReport> {
  withholdKeys(options.models);
  const { prepare } = await import('./runnable.js');
  const { checkStudy, isStudyFile } = await import('../experiments/check/study.js');
  if (typeof what === 'string' && (await isStudyFile(what)))
    return closingWorlds(emitWarning, () => checkStudy(what, options));
  const { check } = await import('../experiments/check/check.js');
  return closingWorlds(emitWarning, () => check(() => prepare(what, options.seed), options));
}
