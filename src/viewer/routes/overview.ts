import { z } from 'zod';
import type { RunRecord, Store } from '../../../actors/ports/store.js';
import { History } from '../../runtime/history.js';
import { cursorSchema } from '../cursor.js';
import type { ApiRequest, ApiRoutes } from '../http/router.js';
import { listCalls } from '../overview/callList.js';
import { faultsOf } from '../overview/faults.js';
import { reachedLimit } from '../overview/limits.js';
import { spendingOf } from '../overview/spending.js';
import { CALL_KINDS, type RunSituation } from '../overviewContract.js';
import { wholeNumber, type RouteContext } from './context.js';

/** A run can gain measures and survey answers while its log stays as it is. */
const KEPT_MS = 60_000;

const callsSchema = z.object({
  kind: z.enum(CALL_KINDS).optional(),
  purpose: z.string().optional(),
  model: z.string().optional(),
  from: cursorSchema.default({ step: 0, skip: 0 }),
  limit: wholeNumber.min(1).max(500).default(50),
});

/** What a run has cost, what went wrong in it, and what came of it. */
export function overviewRoutes({ store, session, runs }: RouteContext): ApiRoutes {
  /** The first event is read once for all parts, since it holds every agent. */
  async function historyIn(watched: Store, { id }: RunRecord): Promise<History> {
    return History.open(watched, id, (await runs.open(id)).history.started);
  }
  const slowly =
    (name: string, read: (history: History) => Promise<unknown>, maxAgeMs?: number) =>
    ({ path }: ApiRequest) =>
      runs.slowPart(
        path.run!,
        name,
        async (watched, run) => read(await historyIn(watched, run)),
        maxAgeMs,
      );

  return {
    'GET /api/runs/:run/situation': async ({ path }): Promise<RunSituation> => {
      const run = await runs.find(path.run!);
      const { batchStatusOf } = await import('../../runtime/batchJobs.js');
      const jobs = (await batchStatusOf(store, run.id))?.jobs ?? [];
      const batch = {
        jobs: jobs.length,
        calls: jobs.reduce((sum, { calls }) => sum + calls, 0),
        reservedUsd: jobs.reduce((sum, { reservedUsd }) => sum + reservedUsd, 0),
      };
      return {
        limit: await reachedLimit({ store, run }, session.models),
        batch: jobs.length > 0 ? batch : undefined,
      };
    },
    // A survey adds to the cost and not to the log, so this part is read for every request.
    'GET /api/runs/:run/spending': ({ path }) =>
      runs.slowPart(path.run!, 'spending', spendingOf, 0),
    'GET /api/runs/:run/faults': slowly('faults', faultsOf),
    'GET /api/runs/:run/warnings': slowly(
      'warnings',
      async (history) => (await import('../overview/warnings.js')).warningsOf(history),
      KEPT_MS,
    ),
    'GET /api/runs/:run/measures': slowly(
      'measures',
      async (history) =>
        (await import('../overview/measures.js')).measuresOf(history, session.warn),
      KEPT_MS,
    ),
    'GET /api/runs/:run/calls': async ({ path, input }) => {
      const { from, limit, ...filter } = input(callsSchema);
      return listCalls((await runs.open(path.run!)).history, filter, from, limit);
    },
  };
}
