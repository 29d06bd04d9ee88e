import { z } from 'zod';
import type { RunRecord } from '../../../actors/ports/store.js';
import { runStatusOf, worldNameOf } from '../../util/listing.js';
import type { LiveRun } from '../../runtime/liveRun.js';
import { VERSION } from '../../util/version.js';
import type { RunOverview, ViewerSession } from '../contract.js';
import type { ApiRequest, ApiRoutes } from '../http/router.js';
import { LAUNCHES } from '../launch.js';
import { ModelledRuns, type ModelledFlags } from '../modelled.js';
import { drivenRun, type RouteContext } from './context.js';

// Loaded on first use, so that watching a run does not wait for the engine's code.
const steering = () => import('../steering.js');

/** Listing runs, starting them and steering them. */
export function runRoutes(context: RouteContext): ApiRoutes {
  const { store, session, runs, liveRuns } = context;
  const modelled = new ModelledRuns(store);
  const infoOf = async (run: RunRecord): Promise<RunOverview> =>
    describe(run, liveRuns.find(run.id), await modelled.flagsOf(run));
  const info = async ({ id }: { id: string }): Promise<RunOverview> => infoOf(await runs.find(id));
  const launched = (verb: keyof typeof LAUNCHES) => async (request: ApiRequest) =>
    info(await liveRuns.start(() => LAUNCHES[verb](context, request)));

  return {
    'GET /api/session': ({ hasToken }): ViewerSession => ({ version: VERSION, canWrite: hasToken }),
    'GET /api/runs': async () =>
      Promise.all((await store.runs()).filter(({ deleted }) => !deleted).map(infoOf)),
    'GET /api/runs/:run': ({ path }) => info({ id: path.run! }),
    'GET /api/runs/:run/verbs': async ({ path }) => {
      const { code, run } = await runs.open(path.run!);
      return code.verbs(session, liveRuns.find(run.id));
    },

    'POST /api/runs': launched('start'),
    'POST /api/runs/:run/fork': launched('fork'),
    'POST /api/runs/:run/rerun': launched('rerun'),
    'POST /api/runs/:run/resume': launched('resume'),

    'POST /api/runs/:run/hold': async (request) => {
      const { live } = await drivenRun(context, request);
      live.hold(request.input(z.strictObject({ held: z.boolean() })).held);
      return info(live);
    },
    'POST /api/runs/:run/stop': async (request) => {
      const { live } = await drivenRun(context, request);
      live.stop('It was stopped from the viewer.');
      await live.done;
      const run = await runs.find(live.id);
      return describe(run, undefined, await modelled.flagsOf(run));
    },
    'POST /api/runs/:run/intervene': async (request) => {
      const { live, history } = await drivenRun(context, request);
      const entry = request.input(z.record(z.string(), z.unknown()));
      return (await steering()).submitEntry(live, history, entry);
    },
  };
}

function describe(run: RunRecord, live: LiveRun | undefined, flags: ModelledFlags): RunOverview {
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
    unit: setup.unit ?? 'step',
    space: setup.space,
    firstStep,
    parent,
    ...flags,
    live: now && {
      held: now.held,
      inFlight: now.inFlight,
      llmCalls: now.llmCalls,
      costUsd: now.costUsd,
      fault: now.fault,
    },
  };
}
