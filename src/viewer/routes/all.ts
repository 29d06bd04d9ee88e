import type { ApiRoutes } from '../http/router.js';
import { agentRoutes } from './agents.js';
import type { RouteContext } from './context.js';
import { messageRoutes } from './messages.js';
import { playbackRoutes } from './playback.js';
import { runRoutes } from './runs.js';
import { analysisRoutes } from './analysis.js';

/** The JSON API. All that is here is kept in every later release. */
export function allRoutes(context: RouteContext): ApiRoutes {
  return {
    ...runRoutes(context),
    ...playbackRoutes(context),
    ...agentRoutes(context),
    ...messageRoutes(context),
    ...analysisRoutes(context),
  };
}
