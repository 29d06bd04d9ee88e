import { z } from 'zod';
import { mergeSettings } from '../../../infra/gateway/local/settings.js';
import type { ModelSettings } from '../../../infra/gateway/settings.js';
import type { RunRecord, Store } from '../../../actors/ports/store.js';
import { latestSettings, sampleAlike } from '../../runtime/modelSettings.js';
import { HttpError } from '../http/error.js';
import type { LimitName, ReachedLimit } from '../overviewContract.js';

export const LIMIT_FIELDS = {
  budgetUsd: z.number().min(0).optional(),
  budgetTokens: z.int().min(0).optional(),
  maxFallbackShare: z.number().min(0).max(1).optional(),
  maxCallsPerTurn: z.int().min(1).optional(),
} satisfies Record<LimitName, unknown>;

/** A stored run has only the words of its reason, in every format. They end with the setting to raise. */
const REMEDIES: readonly (readonly [remedy: RegExp, name: LimitName])[] = [
  [/ --budget\.$/, 'budgetUsd'],
  [/ --budget-tokens\.$/, 'budgetTokens'],
  [/ maxFallbackShare( to 1)?\.$/, 'maxFallbackShare'],
  [/ maxCallsPerTurn\.$/, 'maxCallsPerTurn'],
];

/** The limit that paused a run, unless `given` lifts it. */
export async function reachedLimit(
  stored: { readonly store: Store; readonly run: RunRecord },
  given: ModelSettings = {},
): Promise<ReachedLimit | undefined> {
  const { progress, setup } = stored.run;
  const name = REMEDIES.find(([remedy]) => remedy.test(progress.reason ?? ''))?.[1];
  if (progress.status !== 'paused' || name === undefined) return undefined;
  const last = (await latestSettings(stored)) ?? (setup.models as ModelSettings);
  const value = given[name];
  if (name === 'maxFallbackShare') {
    // Another model may cure it, and so may a change on the server, after which the same share will do.
    const isLifted = value !== undefined || !sampleAlike(last, mergeSettings(last, given));
    return isLifted ? undefined : { name };
  }
  const above = last[name];
  return value !== undefined && value > (above ?? 0) ? undefined : { name, above };
}

/** Refuses a resume that would pay for a trial call, and then stop at the same limit. */
export async function requireLimitLifted(
  stored: Parameters<typeof reachedLimit>[0],
  ...layers: (ModelSettings | undefined)[]
): Promise<void> {
  const limit = await reachedLimit(stored, mergeSettings(...layers));
  if (!limit) return;
  const above = limit.above === undefined ? '' : ` above ${limit.above}`;
  throw new HttpError(
    409,
    `Run "${stored.run.id}" would stop again at the same limit. Give a value of ${limit.name}${above}.`,
  );
}
