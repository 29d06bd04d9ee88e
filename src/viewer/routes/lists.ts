import { z } from 'zod';
import { kindOf } from '../../runtime/world.js';
import { latestMessages, latestRows } from '../agentHistory.js';
import { HttpError } from '../http/error.js';
import type { ApiRoutes } from '../http/router.js';
import { agentIn, pastSchema, type RouteContext } from './context.js';

const searchSchema = pastSchema.extend({ search: z.string().default('') });
const messagesSchema = searchSchema.extend({
  channel: z.string().optional(),
  agent: z.string().optional(),
});

/** What was sent over channels, and the tables that a kind of world declares. */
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
    'GET /api/runs/:run/tables/:table': async ({ path, input }) => {
      const { before = Infinity, limit, search } = input(searchSchema);
      const { history, run } = await runs.openPast(path.run!, ({ step }) => step >= before);
      const table = (await kindOf(history))?.kind.view?.tables?.[Number(path.table)];
      if (!table) throw new HttpError(404, `Run "${run.id}" has no table ${path.table}.`);
      const beforeStep = Math.min(before, run.progress.step);
      return latestRows({ history, limit, beforeStep }, table, search);
    },
  };
}
