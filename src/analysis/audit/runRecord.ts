import type { RunRecord } from '../../../actors/ports/store.js';
import { hasTrait, type EventWith, type LogEvent, type Opened } from '../../../domain/events.js';
import { isHalfLoaded } from '../reader/halfLoaded.js';

type Comparison = readonly [what: string, recorded: unknown, logged: unknown];

/** Readers take a run's start, mode and progress from its record, which no hash covers. */
export class RunRecordCheck {
  #first: EventWith<'first'> | undefined;
  #opened: Opened | undefined;
  #latest: EventWith<'timed'> | undefined;

  constructor(private readonly run: RunRecord) {}

  /** Takes the run's own events, in order. */
  take(event: LogEvent): void {
    if (hasTrait(event, 'first')) this.#first ??= event;
    if (hasTrait(event, 'timed')) this.#latest = event;
    if (event.kind === 'opened') this.#opened = event;
  }

  /** A sentence for each difference. Without `agents`, as for an ancestor, progress is not compared. */
  differences(agents: number | undefined): string[] {
    const hasProgress = agents !== undefined && !isHalfLoaded(this.run);
    return [...this.#ofStart(), ...(hasProgress ? this.#ofProgress(agents) : [])]
      .filter(([, recorded, logged]) => recorded !== logged)
      .map(
        ([what, recorded, logged]) =>
          `The run's record gives its ${what} as ${shown(recorded)}, and the log as ${shown(logged)}.`,
      );
  }

  #ofStart(): Comparison[] {
    const { firstStep, parent, setup } = this.run;
    const first = this.#first;
    const loggedParent = first?.kind === 'forked' ? first.parent : undefined;
    return [
      ['first step', firstStep, first?.step],
      ['format', setup.format, first?.format],
      ['mode', setup.mode, this.#opened?.mode ?? setup.mode],
      // Loading an archive may give an ancestor another name.
      ['parent', parent, setup.imported ? parent : loggedParent],
    ];
  }

  #ofProgress(agents: number): Comparison[] {
    const { progress, firstStep } = this.run;
    const closed = this.#latest?.kind === 'closed' ? this.#latest : undefined;
    // A run that was archived while it ran is loaded as paused.
    const unclosed = progress.status === 'paused' ? 'paused' : 'running';
    const step = this.#latest?.step ?? firstStep;
    return [
      ['status', progress.status, closed?.status ?? unclosed],
      // Steps at which all rest can pass with no event. The caller checks that nobody was due in them.
      ['step', progress.step, closed ? step : Math.max(step, progress.step)],
      ['last step', progress.endStep, this.#opened?.endStep ?? progress.endStep],
      ['number of agents', progress.agents, agents],
      ['digest', progress.digest, closed?.digest],
      ['reason for stopping', progress.reason, closed ? closed.reason : progress.reason],
    ];
  }
}

const shown = (value: unknown): string => JSON.stringify(value) ?? 'none';
