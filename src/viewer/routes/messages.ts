import { z } from 'zod';
import { latestMessages } from '../agentHistory.js';
import { HttpError } from '../http/error.js';
import type { ApiRequest, ApiRoutes } from '../http/router.js';
import type { PlatformIndex } from '../platformIndex.js';
import { agentIn, pastSchema, wholeNumber, type RouteContext } from './context.js';

const messagesSchema = pastSchema.extend({
  channel: z.string().optional(),
  agent: z.string().optional(),
  search: z.string().optional(),
});
const postsSchema = pastSchema.extend({
  search: z.string().default(''),
  sort: z.enum(['newest', 'likes', 'reposts', 'replies', 'impressions']).default('newest'),
});

/** What was sent over channels, and a platform's posts and follows. */
export function messageRoutes({ runs }: RouteContext): ApiRoutes {
  /** A later moment than the run has is taken for its latest. */
  async function platformAt(
    { path }: ApiRequest,
    moment = Infinity,
  ): Promise<[PlatformIndex, number]> {
    const { run, platform } = await runs.openPast(path.run!, ({ step }) => step >= moment);
    if (run.setup.source.kind !== 'platform')
      throw new HttpError(404, `Run "${run.id}" is no platform, so it has no posts or follows.`);
    return [platform, Math.min(moment, run.progress.step)];
  }

  return {
    'GET /api/runs/:run/messages': async ({ path, input }) => {
      const { before = Infinity, limit, agent, ...filter } = input(messagesSchema);
      const { history, run } = await runs.open(path.run!);
      return latestMessages(
        { history, limit, beforeStep: Math.min(before, run.progress.step) },
        { ...filter, agent: agent === undefined ? undefined : agentIn(run, agent) },
      );
    },
    'GET /api/runs/:run/follows': async (request) => {
      const { step } = request.input(z.object({ step: wholeNumber.optional() }));
      const [platform, moment] = await platformAt(request, step);
      return platform.follows(moment);
    },
    'GET /api/runs/:run/posts': async (request) => {
      const { before, ...filter } = request.input(postsSchema);
      const [platform, beforeStep] = await platformAt(request, before);
      return platform.posts({ ...filter, beforeStep });
    },
    'GET /api/runs/:run/posts/:post/cascade': async (request) => {
      const [platform, beforeStep] = await platformAt(request, request.input(pastSchema).before);
      return platform.cascade(request.path.post!, beforeStep);
    },
  };
}
