import type { EntryFilter } from '../../../actors/ports/store.js';
import type { LogEntry } from '../../../domain/events.js';
import type { Database } from './database.js';
import { logQueryOf } from './logQuery.js';
import { listBlocks, orderOf, readBlocks } from './readBlocks.js';
import { readRows } from './readRows.js';

type Pages = AsyncIterable<LogEntry[]>;

const MAX_PAGE_ENTRIES = 5000;

/** Reads the log as it was when the read began, from its rows and its blocks. */
export async function* readLog(database: Database, id: string, filter: EntryFilter): Pages {
  const query = logQueryOf(id, filter);
  if (query.kinds.length === 0 || query.agents?.length === 0) return;
  const { blocks, headSeq } = await listBlocks(database, query);
  if (headSeq <= query.afterSeq) return;
  const rows = upTo(headSeq, readRows(database, query), query.byStep);
  yield* blocks.length === 0
    ? rows
    : merge(rows, readBlocks(database, query, blocks), orderOf(query));
}

/** Later rows are left out, since the blocks between them were not listed. */
async function* upTo(headSeq: number, pages: Pages, byStep: boolean): Pages {
  for await (const page of pages) {
    const stored = page.filter(({ seq }) => seq <= headSeq);
    if (stored.length > 0) yield stored;
    if (!byStep && stored.length < page.length) return;
  }
}

/** A page ends where either source's does, so it is no larger than two of theirs. */
async function* merge(a: Pages, b: Pages, compare: (a: LogEntry, b: LogEntry) => number): Pages {
  const [left, right] = [new Cursor(a), new Cursor(b)];
  for (;;) {
    await Promise.all([left.fill(), right.fill()]);
    if (!left.entry && !right.entry) return;
    const page: LogEntry[] = [];
    let from;
    do {
      const isLeft = !right.entry || (left.entry && compare(left.entry, right.entry) < 0);
      from = isLeft ? left : right;
      page.push(from.take());
    } while (from.entry && page.length < MAX_PAGE_ENTRIES);
    yield page;
  }
}

class Cursor {
  readonly #pages: AsyncIterator<LogEntry[]>;
  #page: LogEntry[] = [];
  #index = 0;

  constructor(pages: Pages) {
    this.#pages = pages[Symbol.asyncIterator]();
  }

  get entry(): LogEntry | undefined {
    return this.#page[this.#index];
  }

  take(): LogEntry {
    return this.#page[this.#index++]!;
  }

  /** After this, there is no `entry` only at the end. */
  async fill(): Promise<void> {
    if (this.entry) return;
    const next = await this.#pages.next();
    this.#page = next.done ? [] : next.value;
    this.#index = 0;
  }
}
