import { z } from 'zod';
import type { GameOutline } from '../../../domain/groups.js';
import { cursorSchema } from '../cursor.js';
import { HttpError } from '../http/error.js';
import type { ApiRoutes } from '../http/router.js';
import type { GameInfo } from '../rounds/contract.js';
import { GameReader } from '../rounds/transcript.js';
import type { OpenRun } from '../runCache.js';
import { agentIn, wholeNumber, type RouteContext } from './context.js';

const roundsSchema = z.object({
  round: wholeNumber.min(1).optional(),
  group: wholeNumber.min(1).optional(),
  player: z.string().optional(),
  with: z.string().optional(),
  from: cursorSchema.optional(),
  limit: wholeNumber.min(1).max(100).default(12),
});

/** A game, as the transcripts of its groups. */
export function roundRoutes({ runs }: RouteContext): ApiRoutes {
  return {
    'GET /api/runs/:run/game': async ({ path }): Promise<GameInfo> => {
      const { outline, reader } = await openGame(await runs.open(path.run!));
      return { ...outline, groups: await reader.highestGroup() };
    },
    'GET /api/runs/:run/rounds': async ({ path, input }) => {
      const { from, limit, ...filter } = input(roundsSchema);
      const open = await runs.open(path.run!);
      const idOf = (text?: string): number | undefined =>
        text === undefined ? undefined : agentIn(open.run, text);
      const players = { player: idOf(filter.player), with: idOf(filter.with) };
      return (await openGame(open)).reader.page({ ...filter, ...players }, limit, from);
    },
  };
}

async function openGame({
  history,
  run,
}: OpenRun): Promise<{ outline: GameOutline; reader: GameReader }> {
  const { groups } = history.started;
  if (!groups) throw new HttpError(404, `Run "${run.id}" is no game, so it has no rounds.`);
  return { outline: groups.outline, reader: await GameReader.open(history, run.progress) };
}
