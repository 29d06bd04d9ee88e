import type { Noted, Replied } from '../../../domain/events.js';
import type { History } from '../../runtime/history.js';
import type { FaultCount } from '../overviewContract.js';

/** Pages of the replies whose prompt a server refused, also in steps that are not committed. */
export async function* refusedReplies(history: History, fromStep = 0): AsyncIterable<Replied[]> {
  const containing = '"finish":"refused"';
  for await (const page of history.events({ kinds: ['replied'], containing, fromStep }))
    yield page.filter(({ reply }) => reply.finish === 'refused');
}

export async function* fallbackNotes(history: History, fromStep = 0): AsyncIterable<Noted[]> {
  const containing = '"topic":"fallback"';
  for await (const page of history.events({ kinds: ['noted'], containing, fromStep }))
    yield page.filter(({ topic }) => topic === 'fallback');
}

/** A world can write a fallback note of its own, with no purpose. */
export const purposeOfFallback = ({ data }: Noted): string =>
  typeof data?.purpose === 'string' ? data.purpose : 'other';

export class FaultTally {
  readonly #counts = new Map<string, FaultCount>();

  add(kind: FaultCount['kind'], purpose: string): void {
    const key = `${kind} ${purpose}`;
    this.#counts.set(key, { kind, purpose, count: (this.#counts.get(key)?.count ?? 0) + 1 });
  }

  /** The commonest first. */
  get counts(): FaultCount[] {
    return [...this.#counts.values()].sort((a, b) => b.count - a.count);
  }
}

/** Over the run's whole history, as its summary counts them. */
export async function faultsOf(history: History): Promise<FaultCount[]> {
  const tally = new FaultTally();
  for await (const page of refusedReplies(history))
    for (const { request } of page) tally.add('refused', request.purpose);
  for await (const page of fallbackNotes(history))
    for (const note of page) tally.add('fallback', purposeOfFallback(note));
  return tally.counts;
}
