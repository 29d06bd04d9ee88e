import type { RunRecord } from '../../actors/ports/store.js';
import type { runs } from './schema.js';

export type RunRow = Omit<
  typeof runs.$inferSelect,
  'key' | 'ticket' | 'epoch' | 'holder' | 'leaseMs' | 'renewedAt'
> & { readonly held: boolean };

export function recordOf(row: RunRow): RunRecord {
  return {
    id: row.id,
    setup: row.setup,
    firstStep: row.firstStep,
    ...(row.parent !== null && { parent: row.parent }),
    createdAt: row.createdAt.toISOString(),
    progress: {
      status: row.status,
      step: row.step,
      endStep: row.endStep,
      agents: row.agents,
      ...(row.digest !== null && { digest: row.digest }),
      ...(row.reason !== null && { reason: row.reason }),
    },
    head: { seq: row.headSeq, hash: row.headHash },
    held: row.held,
    deleted: row.deleted,
  };
}
