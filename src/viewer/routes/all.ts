import { WORLD_ROUTES } from '../../worlds/routes.js';
import type { ApiRequest, ApiRoutes } from '../http/router.js';
import { agentRoutes } from './agents.js';
import { answerRoutes } from './answers.js';
import type { RouteContext } from './context.js';
import { listRoutes } from './lists.js';
import { overviewRoutes } from './overview.js';
import { playbackRoutes } from './playback.js';
import { roundRoutes } from './rounds.js';
import { runRoutes } from './runs.js';
import { tableRoutes } from './tables.js';
import { studyRoutes } from './studies.js';
import { analysisRoutes } from './analysis.js';

/** The JSON API. All that is here is kept in every later release. */
export function allRoutes(context: RouteContext): ApiRoutes {
  const worldRoutes = Object.entries(WORLD_ROUTES).map(([route, load]) => {
    const answer = async (request: ApiRequest) => (await load())(context, request);
    return [route, answer] as const;
  });
  return {
    ...runRoutes(context),
    ...overviewRoutes(context),
    ...playbackRoutes(context),
    ...agentRoutes(context),
    ...answerRoutes(context),
    ...listRoutes(context),
    ...roundRoutes(context),
    ...tableRoutes(context),
    ...analysisRoutes(context),
    ...studyRoutes(context),
    ...Object.fromEntries(worldRoutes),
  };
}
