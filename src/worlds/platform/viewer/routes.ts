import { z } from 'zod';
import type { History } from '../../../runtime/history.js';
import { HttpError } from '../../../viewer/http/error.js';
import type { ApiRequest } from '../../../viewer/http/router.js';
import { pastSchema, wholeNumber } from '../../../viewer/routes/context.js';
import type { RouteContext, WorldRoute } from '../../../viewer/routes/context.js';
import { PlatformIndex } from './platformIndex.js';

const postsSchema = pastSchema.extend({
  search: z.string().default(''),
  sort: z.enum(['newest', 'likes', 'reposts', 'replies', 'impressions']).default('newest'),
});

/** An index lasts for as long as the viewer keeps its run open. */
const indexes = new WeakMap<History, PlatformIndex>();

/** A later moment than the run has is taken for its latest. */
async function platformAt({ runs }: RouteContext, { path }: ApiRequest, asked = Infinity) {
  const { run, history } = await runs.openPast(path.run!, ({ step }) => step >= asked);
  if (run.setup.source.kind !== 'platform')
    throw new HttpError(404, `Run "${run.id}" is no platform, so it has no posts or follows.`);
  const index = indexes.get(history) ?? new PlatformIndex(history);
  indexes.set(history, index);
  return { index, moment: Math.min(asked, run.progress.step) };
}

export const follows: WorldRoute = async (context, request) => {
  const { step } = request.input(z.object({ step: wholeNumber.optional() }));
  const { index, moment } = await platformAt(context, request, step);
  return index.follows(moment);
};

export const posts: WorldRoute = async (context, request) => {
  const { before, ...filter } = request.input(postsSchema);
  const { index, moment } = await platformAt(context, request, before);
  return index.posts({ ...filter, beforeStep: moment });
};

export const cascade: WorldRoute = async (context, request) => {
  const { index, moment } = await platformAt(context, request, request.input(pastSchema).before);
  return index.cascade(request.path.post!, moment);
};
