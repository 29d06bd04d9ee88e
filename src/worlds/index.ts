import type { WorldKind } from 'metropolis';

/*
 * The shipped worlds. No other layer imports from their folders. Each is loaded on first use.
 */

/** Each folder's default export is a kind of world, as that of a user's package is. */
export const SHIPPED_KINDS = new Map<string, () => Promise<{ default: unknown }>>([
  ['town', () => import('./town/index.js')],
  ['opinion', () => import('./opinion/index.js')],
  ['platform', () => import('./platform/index.js')],
  ['panel', () => import('./panel/index.js')],
  ['trace', () => import('./trace/index.js')],
]);

/** The kinds whose measures and scripted agents count in every world, which may keep the same notes. */
export async function loadSharedKinds(): Promise<Pick<WorldKind, 'measures' | 'scripted'>[]> {
  const kinds: WorldKind[] = [];
  for (const name of ['town', 'opinion', 'platform'])
    kinds.push((await SHIPPED_KINDS.get(name)!()).default as WorldKind);
  return kinds;
}

/** The kind of a scenario with no `world`. */
export const DEFAULT_KIND = 'town';

/** What is run when the user names nothing, from the package's root. */
export const DEFAULT_SCENARIO = 'examples/town/town.yaml';

/** The kind whose agents never meet. */
export const PANEL_KIND = 'panel';

/** The scenario that a table of people stands for, when it is given in place of one. */
export const tableScenario = (people: string): { world: string; people: string } => ({
  world: PANEL_KIND,
  people,
});

/** The scenario that `--trace` and `--map` stand for. */
export const traceScenario = (
  trace: string,
  map?: string,
): { world: string; trace: string; map?: string } => ({ world: 'trace', trace, map });

/** Writes a scenario and a study for a table of people, for `init --from`. */
export const loadStarter = (): Promise<typeof import('./town/scenario/starter.js')> =>
  import('./town/scenario/starter.js');

/** Converts another program's files, for `import generative-agents`. */
export const loadImporter = (): Promise<
  typeof import('./town/scenario/import/generativeAgents.js')
> => import('./town/scenario/import/generativeAgents.js');

export type { FeedFunction, FeedPost, FeedRequest } from './platform/rules/spec.js';
export type { Imported, ImportOptions } from './town/scenario/import/options.js';
