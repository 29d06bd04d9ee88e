import { bench as time, type BenchOptions, type Measurement } from '../experiments/bench/bench.js';
import { BENCH_MODES } from '../experiments/bench/modes.js';
import { requireOneOf } from '../util/choices.js';
import { prepare, type Runnable } from './prepare.js';
import type { Session } from './session.js';

/** The runs stay in memory, unless they are `stored` to time that too. Tracing would slow them. */
export async function bench(
  session: Session,
  what: Runnable,
  { stored, ...request }: Omit<BenchOptions, 'store' | 'models' | 'warn'> & { stored?: boolean },
): Promise<Measurement[]> {
  const { models, warn } = session;
  for (const mode of request.modes ?? []) requireOneOf(BENCH_MODES, mode, 'mode');
  const prepared = await prepare(what, request.seed, warn);
  const store = stored ? await session.store({ create: true }) : undefined;
  return time(prepared, { ...request, store, models, warn });
}
