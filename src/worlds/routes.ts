import type { WorldRoute } from '../viewer/routes/context.js';

const platformRoutes = (): Promise<typeof import('./platform/viewer/routes.js')> =>
  import('./platform/viewer/routes.js');

/** The routes that the shipped worlds add to the viewer's API. Their pages are listed in `pages.ts`. */
export const WORLD_ROUTES: Readonly<Record<string, () => Promise<WorldRoute>>> = {
  'GET /api/runs/:run/follows': async () => (await platformRoutes()).follows,
  'GET /api/runs/:run/posts': async () => (await platformRoutes()).posts,
  'GET /api/runs/:run/posts/:post/cascade': async () => (await platformRoutes()).cascade,
  'GET /api/runs/:run/reach/:other': async () => (await platformRoutes()).reach,
  'GET /api/runs/:run/players/:agent': async () => (await import('./town/viewer/player.js')).player,
  'POST /api/runs/:run/play': async () => (await import('./town/viewer/play.js')).play,
};
