/** How a message names a turn. */
interface NamedTurn {
  readonly name: string;
  readonly stepName: string;
}

let executing: NamedTurn | undefined;

/** The turn whose code this thread is executing, for a watchdog that interrupts an endless loop. */
export const executingTurn = (): NamedTurn | undefined => executing;

export function markExecuting(turn: NamedTurn | undefined): void {
  executing = turn;
}
