import type { BenchOptions as AllBenchOptions, Measurement } from '../experiments/bench/bench.js';
import type { CheckOptions } from '../experiments/check/check.js';
import type { CheckReport } from '../experiments/check/report.js';
import type { Runnable } from '../service/prepare.js';
import type { StoreOptions } from './options.js';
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

export type BenchOptions = Omit<AllBenchOptions, 'store' | 'onStart'>;

/** Runs one workload in each mode, in memory, and times it. */
export async function bench(
  what: Runnable,
  { models, warn = emitWarning, ...options }: BenchOptions = {},
): Promise<Measurement[]> {
  const { withSession } = await import('../service/session.js');
  const { bench } = await import('../service/bench.js');
  return withSession({ models, warn }, (session) => bench(session, what, options));
}

/** Finds what would spoil a run, and estimates its cost. A bad file rejects with an `InputError`. */
export async function check(what: Runnable, options: CheckOptions = {}): Promise<CheckReport> {
  const { withSession } = await import('../service/session.js');
  const { check } = await import('../service/check.js');
  return withSession({ models: options.models, warn: emitWarning }, (session) =>
    check(session, what, options),
  );
}
