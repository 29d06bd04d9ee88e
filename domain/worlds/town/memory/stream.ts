import type { Memory, Percept } from '../state.js';
import type { ResidentTurn } from '../residentTurn.js';

/** Beyond this many, those of least weight are forgotten, so a long run costs no more a day than a short one. */
const MAX_MEMORIES = 400;
const FORGOTTEN_AT_ONCE = 80;
/** From this importance on, what a resident hears may change its plan. */
const REPLAN_IMPORTANCE = 7;
const MAX_CONCERNS = 8;
const DECAY_PER_HOUR = 0.995;

export function recencyOf({ minute, usedMinute = minute }: Memory, now: number): number {
  return DECAY_PER_HOUR ** ((now - usedMinute) / 60);
}

export const weightOf = (memory: Memory, now: number): number =>
  memory.importance * recencyOf(memory, now);

/** Notes rated percepts, and adds them to the stream. */
export function remember(self: ResidentTurn, rated: readonly (readonly [Percept, number])[]): void {
  let { focus, concerns, unreflected } = self.state;
  const added = rated.map(([percept, importance]): Memory => {
    const { kind, text, from, causes } = percept;
    const data = { kind, importance, ...(from !== undefined && { from }) };
    const id = self.note('memory', text, data, causes);
    if (percept.focus) focus = id;
    if (percept.urgent || (kind === 'heard' && importance >= REPLAN_IMPORTANCE)) {
      concerns = [...concerns, id].slice(-MAX_CONCERNS);
    }
    if (kind !== 'seed' && kind !== 'reflection') unreflected += importance;
    return { id, kind, text, importance, minute: percept.minute ?? self.minute };
  });
  const memories = forget([...self.state.memories, ...added], self.minute);
  self.update({ memories, focus, concerns, unreflected });
}

/** What the author of a scenario or an intervention gave a resident is never forgotten. */
function forget(memories: Memory[], now: number): Memory[] {
  const lived = memories.filter(({ kind }) => !['seed', 'planted', 'announced'].includes(kind));
  if (lived.length <= MAX_MEMORIES) return memories;
  const byWeight = lived.sort((a, b) => weightOf(a, now) - weightOf(b, now));
  const forgotten = new Set(byWeight.slice(0, lived.length - MAX_MEMORIES + FORGOTTEN_AT_ONCE));
  return memories.filter((memory) => !forgotten.has(memory));
}
