import { z } from 'zod';
import {
  findReply,
  latestCalls,
  latestConversations,
  latestNotes,
  type AgentQuery,
} from '../agentHistory.js';
import { HttpError } from '../http/error.js';
import type { ApiRequest, ApiRoutes } from '../http/router.js';
import { agentIn, pastSchema, wholeNumber, type RouteContext } from './context.js';

const notesSchema = z.object({
  topic: z.string().optional(),
  search: z.string().optional(),
  from: wholeNumber.optional(),
});

/** One agent's past. */
export function agentRoutes({ runs }: RouteContext): ApiRoutes {
  async function query({ path, input }: ApiRequest): Promise<AgentQuery> {
    const { before = Infinity, limit } = input(pastSchema);
    const { history, run } = await runs.openPast(
      path.run!,
      ({ step, agents }) => step >= before && agents > Number(path.agent),
    );
    const beforeStep = Math.min(before, run.progress.endStep);
    return { history, agent: agentIn(run, path.agent!), beforeStep, limit };
  }

  return {
    'GET /api/runs/:run/agents/:agent': async (request) => {
      const { history, agent } = await query(request);
      return (await history.members())[agent];
    },
    'GET /api/runs/:run/agents/:agent/notes': async (request) =>
      latestNotes(await query(request), request.input(notesSchema)),
    'GET /api/runs/:run/agents/:agent/conversations': async (request) =>
      latestConversations(await query(request)),
    'GET /api/runs/:run/agents/:agent/calls': async (request) => latestCalls(await query(request)),
    'GET /api/runs/:run/calls/:call': async ({ path }) => {
      const { history, run } = await runs.open(path.run!);
      const reply = await findReply(history, path.call!);
      if (reply) return reply;
      throw new HttpError(404, `Run "${run.id}" has no call "${path.call}".`);
    },
  };
}
