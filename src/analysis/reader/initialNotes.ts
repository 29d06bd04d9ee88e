import type { History } from '../../runtime/history.js';
import { kindOf, UntrustedCodeError } from '../../runtime/world.js';
import type { InitialNote } from '../../scenarios/kind.js';

/** Pages of the notes on a topic that a run's setup stands for. They count for its first step. */
export async function* initialNotes(
  history: History,
  topic: string,
  warn?: (message: string) => void,
): AsyncIterable<readonly InitialNote[]> {
  const opened = await kindOf(history).catch((error: unknown) => {
    if (!warn || !(error instanceof UntrustedCodeError)) throw error;
    warn(`Rows that only the world's code can give are left out. ${error.message}`);
  });
  if (opened?.kind.initialNotes) yield* opened.kind.initialNotes(topic, opened.stored);
}
