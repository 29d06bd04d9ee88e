import type { Memory } from '../../../../../domain/memory/memory.js';
import { MemoryStream } from '../../../../../domain/memory/stream.js';
import { hastenTexting } from '../phones/phone.js';
import type { ResidentTurn } from '../residentTurn.js';
import type { Percept } from '../state.js';

/** From this importance on, what a resident hears may change its plan. */
const REPLAN_IMPORTANCE = 7;
const MAX_CONCERNS = 8;

/** Adds rated percepts to the memory stream, and notes which call for a new plan or a reflection. */
export function remember(
  self: ResidentTurn,
  rated: readonly (Percept & { readonly importance: number })[],
): void {
  const stream = new MemoryStream(self.state, self.minute);
  let { focus, concerns, unreflected } = self.state;
  for (const [index, { id, kind, importance }] of stream.add(self.turn, rated).entries()) {
    const percept = rated[index]!;
    if (percept.focus) focus = id;
    if (percept.urgent || (kind === 'heard' && importance >= REPLAN_IMPORTANCE))
      concerns = [...concerns, id].slice(-MAX_CONCERNS);
    if (kind !== 'seed' && kind !== 'reflection') unreflected += importance;
  }
  if (concerns !== self.state.concerns) hastenTexting(self);
  self.update({ memories: stream.state.memories, focus, concerns, unreflected });
}

/** The memories for each subject. It calls the embedding model, where there is one. */
export async function recall(
  self: ResidentTurn,
  subjects: readonly string[],
  count: number,
): Promise<Memory[][]> {
  const stream = new MemoryStream(self.state, self.minute);
  const found = await stream.recallEach(self.model, subjects, count);
  const { memories, embedder = null } = stream.state;
  if (stream.state !== self.state) self.update({ memories, embedder });
  return found;
}
