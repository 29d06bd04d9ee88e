import { z } from 'zod';
import type { RunRecord, Store } from '../../../actors/ports/store.js';
import { InputError } from '../../../domain/errors.js';
import type { Session } from '../../service/session.js';
import type { History } from '../../runtime/history.js';
import type { LiveRun } from '../../runtime/liveRun.js';
import { HttpError } from '../http/error.js';
import type { ApiRequest } from '../http/router.js';
import type { RunCache, OpenRun } from '../runCache.js';
import type { StudyCache } from '../study/cache.js';
import type { LiveRuns } from '../liveRuns.js';

/** What routes work with. */
export interface RouteContext {
  readonly store: Store;
  readonly session: Session;
  readonly runs: RunCache;
  readonly studies: StudyCache;
  readonly liveRuns: LiveRuns;
}

/** Answers one of the routes that a shipped world adds. */
export type WorldRoute = (context: RouteContext, request: ApiRequest) => Promise<unknown>;

/** A whole number in a query. */
export const wholeNumber = z.coerce
  .number()
  .int()
  .min(0)
  .max(2 ** 31 - 1);

/** The query of a list that is given newest first. */
export const pastSchema = z.object({
  before: wholeNumber.optional(),
  limit: wholeNumber.min(1).max(2000).default(50),
});

/** The query of a list that is given a page at a time. */
export const pageSchema = z.object({
  offset: wholeNumber.default(0),
  limit: pastSchema.shape.limit,
});

export function requireMoment({ history, run }: OpenRun, step: number): void {
  if (step >= history.started.step && step <= run.progress.step) return;
  throw new InputError(
    `Run "${run.id}" has the moments ${history.started.step} to ${run.progress.step}, and not ${step}.`,
  );
}

export function agentIn(run: RunRecord, text: string): number {
  if (/^\d+$/.test(text) && Number(text) < run.progress.agents) return Number(text);
  throw new HttpError(404, `Run "${run.id}" has no agent ${text}.`);
}

/** The run of a request, which this viewer must be driving. */
export async function drivenRun(
  { runs, liveRuns }: RouteContext,
  { path }: ApiRequest,
): Promise<{ live: LiveRun; history: History }> {
  const { history, run } = await runs.open(path.run!);
  const live = liveRuns.find(run.id);
  if (live) return { live, history };
  throw new HttpError(
    409,
    `This viewer is not driving run "${run.id}". Resume it here, or fork it.`,
  );
}
