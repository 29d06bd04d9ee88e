import type { Address } from './address.js';
import { withQuery, type QueryValues } from './api.js';
import { keptFor } from './kept.js';
import type { RunOutline } from './run.js';

interface TabMemory {
  /** By the tab's part of the address, the query that it had last. */
  readonly queries: Map<string, QueryValues>;
  /** Whoever was looked at last stays chosen from tab to tab. */
  agent?: string;
}

export type TabLink = (part: string, step?: number) => string;

/** Gives each tab's address as the user left it. `open` is the part of the tab that is shown. */
export function tabLinks(
  run: RunOutline,
  { parts, query }: Address,
  open: string | undefined,
): TabLink {
  const memory = keptFor(run, 'tabs', (): TabMemory => ({ queries: new Map() }));
  const { queries } = memory;
  if (open === 'resident') memory.agent = parts[3] ?? memory.agent;
  if (open === '') {
    const followed = query.get('follow') ?? undefined;
    // Of another agent's page, only the choice of panel still applies.
    if (followed !== memory.agent) queries.set('resident', { page: queries.get('resident')?.page });
    memory.agent = followed;
  }
  // The moment and the colours belong to the whole run, and not to one tab.
  if (open !== undefined)
    queries.set(open, { ...Object.fromEntries(query), step: undefined, colour: undefined });

  return (part, step) => {
    const { agent } = memory;
    const last = { ...queries.get(part), step };
    if (part === '') return withQuery(run.path, { ...last, follow: agent });
    return withQuery(`${run.path}/${part}${part === 'resident' && agent ? `/${agent}` : ''}`, last);
  };
}
