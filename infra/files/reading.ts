import { AsyncLocalStorage } from 'node:async_hooks';

/**
 * The revision of the rules by which tables and networks are read. A stored world file reads its
 * files again to resume or replay, so a rule that gives another result for a file that could already
 * be read needs a new revision. One that only accepts more files does not.
 */
export const READING_REVISION = 2;

/** How a table of people was read. */
export interface TableSummary {
  readonly file: string;
  readonly rows: number;
  /** The columns that give a person's name and persona. */
  readonly shown: readonly string[];
  /** The columns that the world reads itself, such as a platform's `bio`. It may show them to the model. */
  readonly usedByWorld: readonly string[];
  /** The columns that are kept from the model. */
  readonly hidden: readonly { readonly column: string; readonly reason: string }[];
  /** The first person. A long persona is shortened, and `characters` is its whole length. */
  readonly example: {
    readonly name: string;
    readonly persona: string;
    readonly characters: number;
  };
}

/** What holds for all files that are read for one world. */
export interface Reading {
  readonly revision: number;
  /** The files are a stored run's, so nothing is printed of them again. */
  readonly isStored?: boolean;
  /** Collects the tables of people that are read. */
  readonly tables?: TableSummary[];
  /** Takes the warnings about the files, which are otherwise only printed. */
  readonly warn?: (message: string) => void;
}

const LATEST: Reading = { revision: READING_REVISION };

// A user's code stands between the engine and the readers, so this cannot be an argument.
const storage = new AsyncLocalStorage<Reading>();
let open = 0;

export const currentReading = (): Reading => storage.getStore() ?? LATEST;

/** Whether files are read as they were for runs of log formats 1 and 2. */
export const isFirstRevision = (): boolean => currentReading().revision === 1;

export async function withReading<Result>(
  reading: Reading,
  read: () => Result | Promise<Result>,
): Promise<Result> {
  open++;
  try {
    return await storage.run(reading, read);
  } finally {
    // While it is enabled, every promise in the process is slower.
    if (--open === 0) storage.disable();
  }
}
