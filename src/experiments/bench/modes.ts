import { MODES } from '../../../domain/events.js';

/**
 * Bounds that no schedule can beat. In `by-sight` each agent waits only for those that it sees,
 * `critical` runs the heaviest chain of calls in the oracle's dependency graph alone, and
 * `no-dependency` issues all calls at once.
 */
const BOUNDS = ['by-sight', 'critical', 'no-dependency'] as const;
export type Bound = (typeof BOUNDS)[number];

export const BENCH_MODES = [...MODES, ...BOUNDS] as const;
export type BenchMode = (typeof BENCH_MODES)[number];

export const isBound = (mode: BenchMode): mode is Bound => BOUNDS.some((bound) => bound === mode);
