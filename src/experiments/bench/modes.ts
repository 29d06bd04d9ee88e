import { MODES } from '../../../domain/events.js';

/**
 * The modes, and two bounds that no schedule can beat. `critical` runs the heaviest chain of calls
 * in the oracle's dependency graph alone, and `no-dependency` issues all calls at once.
 */
export const BENCH_MODES = [...MODES, 'critical', 'no-dependency'] as const;
export type BenchMode = (typeof BENCH_MODES)[number];
