import { sql, type SQL } from 'drizzle-orm';
import type { EntryFilter } from '../../../actors/ports/store.js';
import { EVENT_KINDS, type EventKind } from '../../../domain/events.js';
import { escape } from '../escape.js';

export const LAST_STEP = 2 ** 31 - 1;

/** A filter with nothing left out. */
export interface LogQuery {
  readonly id: string;
  /** The condition that a row or a block is of the run. */
  readonly run: SQL;
  readonly kinds: readonly EventKind[];
  readonly agents: readonly number[] | undefined;
  readonly fromStep: number;
  readonly beforeStep: number;
  readonly afterSeq: number;
  readonly byStep: boolean;
}

export function logQueryOf(id: string, filter: EntryFilter): LogQuery {
  return {
    id: escape(id),
    run: sql`run = (select key from runs where id = ${escape(id)})`,
    kinds: EVENT_KINDS.filter((kind) => filter.kinds?.includes(kind) ?? true),
    agents: filter.agents && [...new Set(filter.agents)],
    fromStep: clampStep(filter.fromStep ?? -Infinity),
    beforeStep: clampStep(filter.beforeStep ?? Infinity),
    afterSeq: filter.afterSeq ?? 0,
    byStep: filter.order === 'step',
  };
}

function clampStep(step: number): number {
  return Math.max(-LAST_STEP, Math.min(LAST_STEP, Math.ceil(step)));
}
