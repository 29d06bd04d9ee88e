import type { History } from './history.js';

/** The document of a run that holds the warnings which its log cannot give again. */
export const WARNINGS = 'warnings';
const KEY = 'all';
const MAX_STORED = 200;

export interface StoredWarning {
  /** The lowest open step when the command began that gave it. */
  readonly fromStep: number;
  readonly message: string;
}

/** Shows each warning of a command once, and keeps it with the run. */
export class WarningRecord {
  readonly #messages: Set<string>;

  /** `shown` are those that the user has seen already. */
  constructor(
    private readonly show: (message: string) => void = () => {},
    shown: readonly string[] = [],
  ) {
    this.#messages = new Set(shown);
  }

  readonly warn = (message: string): void => {
    if (!this.#messages.has(message)) this.show(message);
    this.#messages.add(message);
  };

  get messages(): string[] {
    return [...this.#messages];
  }

  /** Call it while holding the run's claim. */
  async save({ store, run }: History): Promise<void> {
    if (this.#messages.size === 0) return;
    const stored = await storedWith({ store }, run.id);
    const known = new Set(stored.map(({ message }) => message));
    const added = [...this.#messages]
      .filter((message) => !known.has(message))
      .map((message) => ({ fromStep: run.progress.step, message }));
    const body = [...stored, ...added].slice(0, MAX_STORED);
    if (added.length > 0)
      await store.putDocument({ collection: WARNINGS, run: run.id, key: KEY, body });
  }
}

async function storedWith({ store }: Pick<History, 'store'>, id: string): Promise<StoredWarning[]> {
  const [document] = await store.documents(WARNINGS, id);
  return (document?.body as StoredWarning[] | undefined) ?? [];
}

/** Over a run's whole history. A fork has those that its parent had got by the cut. */
export async function storedWarnings(history: History): Promise<string[]> {
  let warnings: StoredWarning[] = [];
  for (const { id, firstStep } of history.lineage) {
    const inherited = warnings.filter(({ fromStep }) => fromStep <= firstStep);
    warnings = [...inherited, ...(await storedWith(history, id))];
  }
  return warnings.map(({ message }) => message);
}
