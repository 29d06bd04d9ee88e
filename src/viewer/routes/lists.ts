import { z } from 'zod';
import { latestMessages } from '../agentHistory.js';
import { cursorSchema } from '../cursor.js';
import type { ApiRoutes } from '../http/router.js';
import { SEARCH_SCOPES } from '../search/contract.js';
import { searchRun } from '../search/search.js';
import { agentIn, pastSchema, wholeNumber, type RouteContext } from './context.js';

const searchSchema = z.object({
  q: z.string().trim().min(1).max(200),
  in: z.enum(SEARCH_SCOPES).default('all'),
  agent: z.string().optional(),
  from: cursorSchema.optional(),
  limit: wholeNumber.min(1).max(500).default(50),
});
const messagesSchema = pastSchema.extend({
  search: z.string().default(''),
  channel: z.string().optional(),
  agent: z.string().optional(),
});

/** What was sent over channels, and the search of a whole run. */
export function listRoutes({ runs }: RouteContext): ApiRoutes {
  return {
    'GET /api/runs/:run/messages': async ({ path, input }) => {
      const { before = Infinity, limit, agent, ...filter } = input(messagesSchema);
      const { history, run } = await runs.open(path.run!);
      return latestMessages(
        { history, limit, beforeStep: Math.min(before, run.progress.step) },
        { ...filter, agent: agent === undefined ? undefined : agentIn(run, agent) },
      );
    },
    'GET /api/runs/:run/search': async ({ path, input }) => {
      const { q: words, in: scope, agent, from, limit } = input(searchSchema);
      const { history, run } = await runs.open(path.run!);
      const only = agent === undefined ? undefined : agentIn(run, agent);
      return searchRun(history, { words, scope, agent: only, from, limit });
    },
  };
}
