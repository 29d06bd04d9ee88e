import { z } from 'zod';
import { MODES, type Mode } from '../../domain/events.js';
import { DEFAULT_MODE } from '../../domain/schedule/modes.js';
import type { History } from '../runtime/history.js';
import type { LiveRun } from '../runtime/liveRun.js';
import { rerun as runAgain } from '../service/rerun.js';
import * as runs from '../service/runs.js';
import type { Session } from '../service/session.js';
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
export function start(session: Session, { input }: ApiRequest): Promise<LiveRun> {
  return runs.start(session, {}, { ...input(startSchema), realTime: true });
}

export function resume(
  session: Session,
  { input }: ApiRequest,
  { run }: History,
): Promise<LiveRun> {
  return runs.resume(session, run.id, { ...input(resumeSchema), realTime: true });
}

export async function fork(
  session: Session,
  { input }: ApiRequest,
  { run }: History,
): Promise<LiveRun> {
  const { pace, interventions, ...request } = input(forkSchema);
  const live = await runs.fork(session, run.id, {
    ...request,
    written: interventions,
    ...(pace === 'fast' ? { models: { timeScale: undefined } } : { realTime: true }),
    mode: pace === 'held' && !PLAYABLE.includes(run.setup.mode) ? DEFAULT_MODE : undefined,
  });
  if (pace === 'held') live.hold(true);
  return live;
}

export function rerun(session: Session, { input }: ApiRequest, history: History): Promise<LiveRun> {
  return runAgain(session, history, input(rerunSchema));
}
