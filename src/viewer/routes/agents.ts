import { z } from 'zod';
import { parseCause } from '../../../domain/causes.js';
import { latestCalls, latestConversations, latestNotes, type AgentQuery } from '../agentHistory.js';
import { HttpError } from '../http/error.js';
import type { ApiRequest, ApiRoutes } from '../http/router.js';
import { agentIn, wholeNumber, type RouteContext } from './context.js';

const pastSchema = z.object({
  before: wholeNumber.optional(),
  limit: wholeNumber.min(1).max(2000).default(50),
});
const notesSchema = z.object({ topic: z.string().optional(), search: z.string().optional() });

/** One agent's past. */
export function agentRoutes({ library }: RouteContext): ApiRoutes {
  async function inquiry({ path, input }: ApiRequest): Promise<AgentQuery> {
    const { before = Infinity, limit } = input(pastSchema);
    const { history, run } = await library.openPast(
      path.run!,
      ({ step, agents }) => step >= before && agents > Number(path.agent),
    );
    const beforeStep = Math.min(before, run.progress.endStep);
    return { history, agent: agentIn(run, path.agent!), beforeStep, limit };
  }

  return {
    'GET /api/runs/:run/agents/:agent': async (asked) => {
      const { history, agent } = await inquiry(asked);
      return (await history.members())[agent];
    },
    'GET /api/runs/:run/agents/:agent/notes': async (asked) =>
      latestNotes(await inquiry(asked), asked.input(notesSchema)),
    'GET /api/runs/:run/agents/:agent/conversations': async (asked) =>
      latestConversations(await inquiry(asked)),
    'GET /api/runs/:run/agents/:agent/calls': async (asked) => latestCalls(await inquiry(asked)),
    'GET /api/runs/:run/calls/:call': async ({ path }) => {
      const { history, run } = await library.open(path.run!);
      const cause = parseCause(path.call!);
      if (cause?.kind === 'reply' && cause.agent < run.progress.agents) {
        const { agent, step, key } = cause;
        const turn = { agents: [agent], fromStep: step, beforeStep: step + 1 };
        const replies = await history.all({ kinds: ['replied'], ...turn });
        const reply = replies.find((replied) => replied.key === key);
        if (reply) return reply;
      }
      throw new HttpError(404, `Run "${run.id}" has no call "${path.call}".`);
    },
  };
}
