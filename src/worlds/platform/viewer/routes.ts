import { z } from 'zod';
import type { RunRecord } from '../../../../actors/ports/store.js';
import type { History } from '../../../runtime/history.js';
import { HttpError } from '../../../viewer/http/error.js';
import type { ApiRequest } from '../../../viewer/http/router.js';
import { pastSchema, wholeNumber } from '../../../viewer/routes/context.js';
import type { RouteContext, WorldRoute } from '../../../viewer/routes/context.js';
import { PlatformIndex } from './platformIndex.js';
import { compareReach } from './postReach.js';

const postsSchema = pastSchema.extend({
  search: z.string().default(''),
  sort: z.enum(['newest', 'likes', 'reposts', 'replies', 'impressions']).default('newest'),
  kinds: z
    .string()
    .transform((list) => list.split(','))
    .pipe(z.array(z.enum(['post', 'reply', 'repost'])))
    .default(['post']),
  agent: wholeNumber.optional(),
  marked: z.stringbool().default(false),
});

/** An index lasts for as long as the viewer keeps its run open. */
const indexes = new WeakMap<History, PlatformIndex>();

function requirePlatform({ id, setup }: RunRecord): void {
  if (setup.source.kind !== 'platform')
    throw new HttpError(404, `Run "${id}" is no platform, so it has no posts or follows.`);
}

/** A later moment than the run has is taken for its latest. */
async function platformAt({ runs }: RouteContext, { path }: ApiRequest, asked = Infinity) {
  const { run, history } = await runs.openPast(path.run!, ({ step }) => step >= asked);
  requirePlatform(run);
  const index = indexes.get(history) ?? new PlatformIndex(history);
  indexes.set(history, index);
  const lastStep = run.progress.step;
  return { index, moments: { beforeStep: Math.min(asked, lastStep), lastStep } };
}

export const follows: WorldRoute = async (context, request) => {
  const { step } = request.input(z.object({ step: wholeNumber.optional() }));
  const { index, moments } = await platformAt(context, request, step);
  return index.follows(moments.beforeStep);
};

export const posts: WorldRoute = async (context, request) => {
  const { before, ...filter } = request.input(postsSchema);
  const { index, moments } = await platformAt(context, request, before);
  return index.posts(filter, moments);
};

export const cascade: WorldRoute = async (context, request) => {
  const { index, moments } = await platformAt(context, request, request.input(pastSchema).before);
  return index.cascade(request.path.post!, moments);
};

export const reach: WorldRoute = async ({ runs }, { path }) => {
  const own = await runs.current(path.run!);
  const other = await runs.current(path.other!);
  for (const { run } of [own, other]) requirePlatform(run);
  return compareReach(own, other);
};
