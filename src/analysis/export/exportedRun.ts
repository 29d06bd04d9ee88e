import type { RunRecord, Store } from '../../../actors/ports/store.js';
import type { EventKind, EventOf } from '../../../domain/events.js';
import { timeAt, type Member } from '../../../domain/world.js';
import { hasChannels } from '../reader/messages.js';
import { byStep } from '../reader/steps.js';
import { History, readEvents } from '../../runtime/history.js';

/** The run that is exported, with all that it inherits. */
export class ExportedRun {
  private constructor(
    readonly history: History,
    readonly members: readonly Member[],
    /** Gathers what the user should know of the export. */
    readonly warnings: Set<string>,
  ) {}

  static async open(store: Store, id: string, warnings: Set<string>): Promise<ExportedRun> {
    const history = await History.open(store, id);

    const { status, step } = history.run.progress;
    const partial = `Run "${id}" is not finished. Every agent has taken the steps before ${step}.`;
    if (status !== 'finished') warnings.add(partial);
    return new ExportedRun(history, await history.members(), warnings);
  }

  get hasChannels(): boolean {
    return hasChannels(this.history.started);
  }

  get firstStep(): number {
    return this.history.started.step;
  }

  /** The first step that some agent has yet to take. */
  get endStep(): number {
    return this.history.run.progress.step;
  }

  /** Each run of the lineage, the root first, with the step at which a fork takes over from it. */
  get segments(): { run: RunRecord; cut: number | undefined }[] {
    return this.history.lineage.map((run, index, lineage) => {
      const cuts = lineage.slice(index + 1).map((fork) => fork.firstStep);
      return { run, cut: cuts.length > 0 ? Math.min(...cuts) : undefined };
    });
  }

  nameOf(agent: number): string | null {
    return this.members[agent]?.name ?? null;
  }

  timeAt(step: number): string | null {
    const { calendar } = this.history.started;
    return calendar ? timeAt(calendar, step) : null;
  }

  /** The steps that have events of these kinds, in order, each with the run that logged it. */
  async *steps<Kind extends EventKind>(
    kinds: readonly Kind[],
    beforeStep?: number,
  ): AsyncIterable<{ run: string; step: number; events: EventOf<Kind>[] }> {
    for (const { run, cut = beforeStep } of this.segments) {
      const filter = { kinds, beforeStep: cut, order: 'step' } as const;
      for await (const step of byStep(readEvents(this.history.store, run.id, filter)))
        yield { run: run.id, ...step };
    }
  }
}
