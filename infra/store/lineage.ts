export interface LineageNode {
  readonly id: string;
  readonly parent?: string | undefined;
  readonly firstStep: number;
  readonly deleted: boolean;
}

/** The first step of a deleted run that no living descendant reads. With none, `undefined`. */
export function neededBefore(id: string, runs: readonly LineageNode[]): number | undefined {
  const cuts = runs
    .filter((run) => run.parent === id)
    .flatMap((fork) => {
      const need = fork.deleted ? neededBefore(fork.id, runs) : Infinity;
      return need === undefined ? [] : [Math.min(fork.firstStep, need)];
    });
  return cuts.length > 0 ? Math.max(...cuts) : undefined;
}

/** A deleted run and its deleted ancestors, youngest first: all whose past may now shrink. */
export function deletedAncestry<Run extends LineageNode>(id: string, runs: readonly Run[]): Run[] {
  const line: Run[] = [];
  const find = (wanted?: string) => runs.find((run) => run.id === wanted);
  for (let run = find(id); run?.deleted; run = find(run.parent)) line.push(run);
  return line;
}
