import { z } from 'zod';
import { MODES, type Mode } from '../../domain/events.js';
import { DEFAULT_MODE } from '../../domain/schedule/modes.js';
import type { LiveRun } from '../runtime/liveRun.js';
import { fork, resume, start } from '../service/runs.js';
import type { ApiRequest } from './http/router.js';
import type { RouteContext } from './routes/context.js';
import { LIMIT_FIELDS, requireLimitLifted } from './overview/limits.js';

const steps = z.int().min(1).optional();
const id = z.string().min(1).optional();

const startSchema = z.strictObject({ id, steps });
const resumeSchema = z.strictObject({ steps, ...LIMIT_FIELDS });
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

/** The ways in which the page starts a run. */
export const LAUNCHES = {
  /** The shipped town. The API names no file, so it can make the server read none. */
  start: ({ session }, { input }) => start(session, {}, { ...input(startSchema), realTime: true }),

  async resume({ session, runs }, { path, input }) {
    const history = await runs.current(path.run!);
    const { steps, ...limits } = input(resumeSchema);
    await requireLimitLifted(history, session.models, limits);
    return resume(session, history.run.id, { steps, models: limits, realTime: true });
  },

  async fork({ session, runs }, { path, input }) {
    const { run } = await runs.current(path.run!);
    const { pace, interventions, ...request } = input(forkSchema);
    const live = await fork(session, run.id, {
      ...request,
      written: interventions,
      ...(pace === 'fast' ? { models: { timeScale: undefined } } : { realTime: true }),
      mode: pace === 'held' && !PLAYABLE.includes(run.setup.mode) ? DEFAULT_MODE : undefined,
    });
    if (pace === 'held') live.hold(true);
    return live;
  },

  async rerun({ session, runs }, { path, input }) {
    const { rerun } = await import('../service/rerun.js');
    return rerun(session, await runs.current(path.run!), input(rerunSchema));
  },
} satisfies Record<string, (context: RouteContext, request: ApiRequest) => Promise<LiveRun>>;
