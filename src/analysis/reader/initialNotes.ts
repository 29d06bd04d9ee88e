import type { History } from '../../runtime/history.js';
import type { InitialNote } from '../../scenarios/prepared.js';
import { WORLD_KINDS } from '../../scenarios/registry.js';

/** Pages of the notes on a topic that a run's setup stands for. They count for its first step. */
export async function* initialNotes(
  { run, store }: History,
  topic: string,
): AsyncIterable<InitialNote[]> {
  const { source } = run.setup;
  const read = WORLD_KINDS.get(source.kind)?.initialNotes?.get(topic);
  if (read) yield* read(source, (hash) => store.asset(hash));
}
