import { WORLD_PAGES } from '../../../worlds/pages.js';
import type { Tie } from '../map/baseMap.js';
import type { WorldPages } from '../views/props.js';
import { useLoad } from './hooks.js';
import type { LoadedRun } from './run.js';

/** What the run's kind of world adds to the page. A kind that could not be loaded adds nothing. */
export function pagesOf({ info, world }: Pick<LoadedRun, 'info' | 'world'>): WorldPages {
  return (world.notice === undefined ? WORLD_PAGES.get(info.kind) : undefined) ?? {};
}

/** What the world's agents are called. */
export const nounOf = (run: Pick<LoadedRun, 'info' | 'world'>): string =>
  pagesOf(run).noun ?? run.world.noun ?? 'agent';

/** The ties at a step, in a world whose ties change. */
export function useTies(run: LoadedRun, step: number | undefined): Tie[] | undefined {
  const { ties } = pagesOf(run);
  const subject = ties && `${run.path}/${ties.route}`;
  const path = subject && step !== undefined ? `${subject}?step=${step}` : undefined;
  return useLoad<Tie[]>(path, { subject }).value;
}
