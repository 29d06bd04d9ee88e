import { z } from 'zod';
import type { RunRecord } from '../../../actors/ports/store.js';
import { isOffline } from '../../../infra/gateway/routes.js';
import type { ModelSettings } from '../../../infra/gateway/settings.js';
import { runStatusOf, worldNameOf } from '../../util/listing.js';
import type { History } from '../../runtime/history.js';
import type { LiveRun } from '../../runtime/liveRun.js';
import { VERSION } from '../../util/version.js';
import type { RunOverview, ViewerSession } from '../contract.js';
import { HttpError } from '../http/error.js';
import type { ApiRequest, ApiRoutes } from '../http/router.js';
import type { RouteContext } from './context.js';

// The first picture must not wait for the engine's code.
const launch = () => import('../launch.js');
const steering = () => import('../steering.js');

/** Listing runs, starting them and steering them. */
export function runRoutes({ store, session, library, studio }: RouteContext): ApiRoutes {
  const infoOf = (run: RunRecord): RunOverview => describe(run, studio.find(run.id));
  const info = async ({ id }: { id: string }): Promise<RunOverview> =>
    infoOf(await library.find(id));
  const steered = async ({ path }: ApiRequest): Promise<[LiveRun, History]> => {
    const { history, run } = await library.open(path.run!);
    const live = studio.find(run.id);
    if (live) return [live, history];
    throw new HttpError(
      409,
      `This viewer is not driving run "${run.id}". Resume it here, or fork it.`,
    );
  };
  const launched = (verb: 'fork' | 'rerun' | 'resume') => async (asked: ApiRequest) => {
    const history = await library.current(asked.path.run!);
    return info(await studio.start(async () => (await launch())[verb](history, asked, session)));
  };

  return {
    'GET /api/session': ({ hasToken }): ViewerSession => ({ version: VERSION, canWrite: hasToken }),
    'GET /api/runs': async () => (await store.runs()).filter(({ deleted }) => !deleted).map(infoOf),
    'GET /api/runs/:run': ({ path }) => info({ id: path.run! }),

    'POST /api/runs': async (asked) =>
      info(await studio.start(async () => (await launch()).start(store, asked, session))),
    'POST /api/runs/:run/fork': launched('fork'),
    'POST /api/runs/:run/rerun': launched('rerun'),
    'POST /api/runs/:run/resume': launched('resume'),

    'POST /api/runs/:run/hold': async (asked) => {
      const [live] = await steered(asked);
      live.hold(asked.input(z.strictObject({ held: z.boolean() })).held);
      return info(live);
    },
    'POST /api/runs/:run/stop': async (asked) => {
      const [live] = await steered(asked);
      live.stop('It was stopped from the viewer.');
      await live.done;
      return describe(await library.find(live.id), undefined);
    },
    'POST /api/runs/:run/intervene': async (asked) =>
      (await steering()).intervene(...(await steered(asked)), asked),
    'POST /api/runs/:run/play': async (asked) =>
      (await steering()).play(...(await steered(asked)), asked),
  };
}

function describe(run: RunRecord, live: LiveRun | undefined): RunOverview {
  const { id, createdAt, firstStep, parent, setup, progress } = run;
  const now = live?.progress();
  return {
    ...progress,
    id,
    world: worldNameOf(run),
    kind: setup.source.kind,
    createdAt,
    mode: setup.mode,
    seed: setup.seed,
    status: live ? 'running' : runStatusOf(run),
    firstStep,
    parent,
    modelled: isOffline(setup.models as ModelSettings),
    live: now && {
      held: now.held,
      inFlight: now.inFlight,
      llmCalls: now.llmCalls,
      costUsd: now.costUsd,
    },
  };
}
