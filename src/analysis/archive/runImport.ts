import type { GraphNode, Progress, Store, Writer } from '../../../actors/ports/store.js';
import type { LogEntry } from '../../../domain/events.js';
import type { ArchivedRun } from './format.js';

const BATCH_CHARACTERS = 2 ** 21;
const MAX_BATCH_CHARACTERS = 2 ** 26;

/** One run on its way from an archive into a store. */
export class RunImport {
  #created = false;
  #writer: Writer | undefined;
  #entries: LogEntry[] = [];
  #characters = 0;
  readonly #nodes: GraphNode[] = [];
  /** What the store says of the run until it is whole, and for good if this process is killed. */
  readonly #halfLoaded: Progress;

  constructor(
    private readonly store: Store,
    private readonly run: ArchivedRun,
    readonly id: string,
    private readonly parent: string | undefined,
  ) {
    const { endStep, agents } = run.progress;
    const reason =
      'Its archive was only partly loaded. Delete the run, and load the archive again.';
    this.#halfLoaded = { status: 'failed', step: run.firstStep, endStep, agents, reason };
  }

  async addEntry(entry: LogEntry): Promise<void> {
    if (!this.#created) return this.#create(entry);
    this.#entries.push(entry);
    this.#characters += entry.body.length;
    // A batch ends where a transaction did, so that a load that is killed leaves a sound log.
    const limit = entry.kind === 'scheduled' ? BATCH_CHARACTERS : MAX_BATCH_CHARACTERS;
    if (this.#characters < limit) return;
    await this.#writer!.append({ entries: this.#entries, progress: this.#halfLoaded });
    this.#entries = [];
    this.#characters = 0;
  }

  addNode(node: GraphNode): void {
    this.#nodes.push(node);
  }

  async finish(): Promise<void> {
    const saved = this.run.progress;
    const progress: Progress =
      saved.status === 'running'
        ? { ...saved, status: 'paused', reason: 'It was archived before it had stopped.' }
        : saved;
    await this.#writer!.append({ entries: this.#entries, nodes: this.#nodes, progress });
    await this.#writer!.release();
  }

  /** Deletes the run, if this load created it. */
  async remove(): Promise<void> {
    if (!this.#created) return;
    await this.#writer?.release();
    await this.store.delete(this.id);
    this.#created = false;
  }

  async #create(first: LogEntry): Promise<void> {
    const { id, parent, run } = this;
    await this.store.create(
      { id, parent, firstStep: run.firstStep, setup: { ...run.setup, imported: true } },
      { entries: [first], progress: this.#halfLoaded },
    );
    this.#created = true;
    this.#writer = await this.store.claim(id);
  }
}
