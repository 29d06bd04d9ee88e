import { z } from 'zod';
import type { RunRecord, Store } from '../../../actors/ports/store.js';
import { InputError } from '../../../domain/errors.js';
import type { Session } from '../../service/session.js';
import { HttpError } from '../http/error.js';
import type { RunCache, OpenRun } from '../runCache.js';
import type { LiveRuns } from '../liveRuns.js';

/** What routes work with. */
export interface RouteContext {
  readonly store: Store;
  readonly session: Session;
  readonly runs: RunCache;
  readonly liveRuns: LiveRuns;
}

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
