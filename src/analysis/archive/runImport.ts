import type { GraphNode, Progress, Store, Writer } from '../../../actors/ports/store.js';
import { InputError } from '../../../domain/errors.js';
import type { Head, LogEntry } from '../../../domain/events.js';
import { HALF_LOADED, isHalfLoaded } from '../reader/halfLoaded.js';
import type { ArchivedRun } from './format.js';

const BATCH_CHARACTERS = 2 ** 21;
const MAX_BATCH_CHARACTERS = 2 ** 26;

/** One run on its way from an archive into a store. */
export class RunImport {
  #created = false;
  /** The last event that the store has, once the first has come. */
  #head: Head | undefined;
  #writer: Writer | undefined;
  #entries: LogEntry[] = [];
  #characters = 0;
  readonly #nodes: GraphNode[] = [];
  /** What the store says of the run until it is whole, and until the next load if this process is killed. */
  readonly #halfLoaded: Progress;

  constructor(
    private readonly store: Store,
    private readonly run: ArchivedRun,
    readonly id: string,
    private readonly parent: string | undefined,
  ) {
    const { endStep, agents } = run.progress;
    this.#halfLoaded = {
      status: 'failed',
      step: run.firstStep,
      endStep,
      agents,
      reason: HALF_LOADED,
    };
  }

  async addEntry(entry: LogEntry): Promise<void> {
    this.#head ??= await this.#begin(entry);
    if (entry.seq === this.#head.seq && entry.hash !== this.#head.hash) {
      throw new InputError(
        `This store has a part of another run "${this.id}", from a load that was cut off. Delete it with: metropolis runs delete ${this.id}`,
      );
    }
    if (entry.seq <= this.#head.seq) return;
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

  /** Deletes the run only if this load created it. */
  async undo(): Promise<void> {
    await this.#writer?.release();
    if (this.#created) await this.delete();
  }

  async delete(): Promise<void> {
    await this.store.delete(this.id);
    this.#created = false;
  }

  /** Creates the run, or takes up one that an earlier load left half loaded. */
  async #begin(first: LogEntry): Promise<Head> {
    const { id, parent, run } = this;
    const found = await this.store.find(id);
    const begun = found && isHalfLoaded(found) ? found : undefined;
    if (!begun) {
      await this.store.create(
        { id, parent, firstStep: run.firstStep, setup: { ...run.setup, imported: true } },
        { entries: [first], progress: this.#halfLoaded },
      );
      this.#created = true;
    }
    this.#writer = await this.store.claim(id);
    return begun?.head ?? first;
  }
}
