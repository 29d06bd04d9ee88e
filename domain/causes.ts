/** What an id in `causes` points at. */
export type Cause =
  | { readonly kind: 'note'; readonly agent: number; readonly step: number; readonly index: number }
  | { readonly kind: 'reply'; readonly agent: number; readonly step: number; readonly key: string }
  | {
      readonly kind: 'message';
      readonly agent: number;
      readonly step: number;
      readonly index: number;
    }
  | { readonly kind: 'letter'; readonly index: number };

export const noteId = (agent: number, step: number, index: number): string =>
  `n${agent}.${step}.${index}`;

export const replyId = (agent: number, step: number, key: string): string =>
  `r${agent}.${step}.${key}`;

export const messageId = (agent: number, step: number, index: number): string =>
  `m${agent}.${step}.${index}`;

export const letterId = (intervention: number): string => `i${intervention}`;

export function parseCause(id: string): Cause | undefined {
  if (/^i\d+$/.test(id)) return { kind: 'letter', index: Number(id.slice(1)) };
  const [, prefix, agent, step, last] = /^([mnr])(\d+)\.(\d+)\.(\w+)$/.exec(id) ?? [];
  if (last === undefined) return undefined;
  const turn = { agent: Number(agent), step: Number(step) };
  if (prefix === 'r') return { kind: 'reply', ...turn, key: last };
  return { kind: prefix === 'n' ? 'note' : 'message', ...turn, index: Number(last) };
}
