import type { Setup } from '../../actors/ports/store.js';

export interface LineageNode {
  readonly id: string;
  readonly parent?: string | undefined;
  readonly firstStep: number;
  readonly deleted: boolean;
}

/** The first step of a deleted run that its forks do not need. `undefined` if no fork is left. */
export function neededBefore(id: string, runs: readonly LineageNode[]): number | undefined {
  const cuts = runs
    .filter((run) => run.parent === id)
    .flatMap((fork) => {
      const need = fork.deleted ? neededBefore(fork.id, runs) : Infinity;
      return need === undefined ? [] : [Math.min(fork.firstStep, need)];
    });
  return cuts.length > 0 ? Math.max(...cuts) : undefined;
}

/** A deleted run and its deleted ancestors, youngest first: those whose logs may now be trimmed. */
export function deletedAncestry<Run extends LineageNode>(id: string, runs: readonly Run[]): Run[] {
  const ancestry: Run[] = [];
  const find = (wanted?: string) => runs.find((run) => run.id === wanted);
  for (let run = find(id); run?.deleted; run = find(run.parent)) ancestry.push(run);
  return ancestry;
}

/** The assets that were stored for a run, as opposed to those that it shares with its parent. */
export function newAssets({ source }: Setup, parent: Setup | undefined): string[] {
  return (source.assets ?? []).filter((hash) => !parent?.source.assets?.includes(hash));
}
