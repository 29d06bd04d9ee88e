import { z } from 'zod';
import type { Store } from '../../actors/ports/store.js';
import { InputError } from '../../domain/errors.js';
import { MODES, type Mode } from '../../domain/events.js';
import { DEFAULT_MODE } from '../../domain/schedule/modes.js';
import { isOffline } from '../../infra/gateway/routes.js';
import { resumeRun } from '../runtime/resume.js';
import type { History } from '../runtime/history.js';
import { interventionsIn } from '../runtime/interventions.js';
import type { LiveRun } from '../runtime/liveRun.js';
import { settingsOf } from '../runtime/modelSettings.js';
import type { SessionOptions } from '../runtime/session.js';
import { forkRun, startRun } from '../runtime/start.js';
import { reopenWorld } from '../runtime/world.js';
import { prepareWorld } from '../scenarios/prepare.js';
import type { ApiRequest } from './http/router.js';

/* The ways in which the page starts a run. They load the whole engine, which watching does not need. */

const steps = z.int().min(1).optional();
const id = z.string().min(1).optional();

const startSchema = z.strictObject({ id, steps });
const resumeSchema = z.strictObject({ steps });
const rerunSchema = z.strictObject({ id, mode: z.enum(MODES) });
const forkSchema = z.strictObject({
  id,
  steps,
  at: z.int().min(0),
  interventions: z.array(z.record(z.string(), z.unknown())).default([]),
  /** `fast` leaves the offline model on its virtual clock. `held` waits for a player. */
  pace: z.enum(['live', 'fast', 'held']).default('live'),
});

/** The modes that can slow down the agents near a player and let the others run on. */
const PLAYABLE: readonly Mode[] = ['metropolis', 'lookahead', 'runahead'];

/** Starts the shipped town. The API names no file, so it can make the server read none. */
export async function start(
  store: Store,
  { input }: ApiRequest,
  session: SessionOptions,
): Promise<LiveRun> {
  const options = { ...session, ...input(startSchema), realTime: true };
  return startRun(store, await prepareWorld({}), options);
}

export async function resume(
  history: History,
  { input }: ApiRequest,
  session: SessionOptions,
): Promise<LiveRun> {
  return resumeRun(history.store, history.run.id, {
    ...session,
    ...input(resumeSchema),
    realTime: true,
  });
}

export async function fork(
  history: History,
  { input }: ApiRequest,
  session: SessionOptions,
): Promise<LiveRun> {
  const { store, run } = history;
  const { pace, interventions, ...request } = input(forkSchema);
  const live = await forkRun(store, run.id, {
    ...session,
    ...request,
    written: interventions,
    ...(pace === 'fast'
      ? { models: { ...session.models, timeScale: undefined } }
      : { realTime: true }),
    mode: pace === 'held' && !PLAYABLE.includes(run.setup.mode) ? DEFAULT_MODE : undefined,
  });
  if (pace === 'held') live.hold(true);
  return live;
}

/** Runs the same society again in another mode, to compare the two schedules. */
export async function rerun(
  history: History,
  { input }: ApiRequest,
  session: SessionOptions,
): Promise<LiveRun> {
  const request = input(rerunSchema);
  const { setup, parent, firstStep, progress } = history.run;
  const models = await settingsOf(history);
  if (parent !== undefined || !isOffline(models)) {
    throw new InputError(
      'Only a run of the offline model that is no fork can be run again from here. Use: metropolis run --mode MODE',
    );
  }
  const prepared = { ...(await reopenWorld(history, {})), warnings: [] };
  return startRun(history.store, prepared, {
    ...session,
    ...request,
    models: { ...models, timeScale: undefined },
    seed: setup.seed,
    format: history.started.format,
    priority: setup.priority,
    steps: progress.endStep - firstStep,
    interventions: await interventionsIn(history),
  });
}
