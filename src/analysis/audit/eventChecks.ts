import type { Acted, Applied, LogEvent, Started } from '../../../domain/events.js';
import { PendingSteps, type LoggedEvent, type PendingStep } from './pendingSteps.js';
import { Distances } from './distances.js';
import type { FlagFault } from './findings.js';
import { LockStepCheck } from './lockStep.js';
import { MoveCheck } from './moves.js';

/** Takes the events of a lineage, root first, and hands each to the checks that need it. */
export class EventChecks {
  readonly lockStep: LockStepCheck;
  readonly #atlas: Distances;
  readonly #agenda = new PendingSteps();
  readonly #replies = new Set<string>();
  #moves: MoveCheck | undefined;
  /** The events that the next `scheduled` must commit. */
  #awaiting: LoggedEvent<Acted>[] = [];
  #cut = Infinity;

  constructor(
    started: Started,
    private readonly flag: FlagFault,
  ) {
    this.#atlas = new Distances(started.geometry);
    this.lockStep = new LockStepCheck(this.#atlas, this.#agenda, started, flag);
  }

  get moves(): number {
    return this.#moves?.count ?? 0;
  }

  /** Starts on a run's log, of which only the steps before `cut` count. */
  begin(cut: number): void {
    const { world: society, step } = this.lockStep;
    const people = society.agents.values();
    this.#moves = new MoveCheck(this.#atlas, this.#agenda, people, step, this.moves, this.flag);
    this.#cut = cut;
  }

  take(event: LogEvent, seq: number): void {
    this.#takeSchedule(event, seq);
    if (event.step >= this.#cut) return;
    if (event.kind === 'acted') this.#takeActed(event, seq);
    else if (event.kind === 'applied') this.#takeApplied(event, seq);
    else if (event.kind === 'intervened')
      this.#sheetOf(event, seq)?.intervened.push({ event, seq });
    else if (event.kind === 'replied') {
      const { agent, step, key } = event;
      const id = `${agent}.${step}.${key}`;
      if (this.#replies.has(id)) {
        this.flag('reply', { seq, step, agent }, `The reply to request ${key} is logged twice.`);
      }
      this.#replies.add(id);
    }
  }

  /** Returns the first step that some agent has yet to take. A trimmed log lacks its last moves. */
  end(trimmed: boolean): number {
    if (trimmed) this.#awaiting = [];
    this.#checkCommitted();
    if (this.#cut < Infinity) this.lockStep.foldBefore(this.#cut);
    const { step } = this.lockStep;
    if (this.#cut === Infinity) this.lockStep.foldBefore(Infinity, this.#moves);
    return step;
  }

  #takeSchedule(event: LogEvent, seq: number): void {
    if (event.kind === 'opened') this.#moves!.open(event);
    else if (event.kind === 'scheduled') this.#moves!.replay(event, seq, this.#cut);
    else if (event.kind !== 'closed') return;
    this.#checkCommitted();
    this.lockStep.foldBefore(Math.min(event.step, this.#cut));
  }

  #takeActed(event: Acted, seq: number): void {
    const { agent, step, calls = [] } = event;
    for (const key of calls) {
      if (this.#replies.has(`${agent}.${step}.${key}`)) continue;
      this.flag('reply', { seq, step, agent }, `No earlier event holds the reply ${key}.`);
    }
    const sheet = this.#sheetOf(event, seq);
    if (sheet?.acted.has(agent)) {
      this.flag('commit', { seq, step, agent }, `Agent ${agent} acted twice in one step.`);
    } else if (sheet) {
      const deed = { event, seq };
      sheet.acted.set(agent, deed);
      this.#awaiting.push(deed);
    }
  }

  #takeApplied(event: Applied, seq: number): void {
    const { index, step } = event;
    const sheet = this.#sheetOf(event, seq);
    if (sheet?.applied.has(index)) {
      this.flag('intervention', { seq, step }, `Intervention ${index} was applied twice.`);
    } else sheet?.applied.set(index, { event, seq });
  }

  #sheetOf({ step }: LogEvent, seq: number): PendingStep | undefined {
    if (step >= this.lockStep.step) return this.#agenda.open(step);
    this.flag('commit', { seq, step }, `Event ${seq} is for a step that everyone had taken.`);
    return undefined;
  }

  #checkCommitted(): void {
    for (const { event, seq, committed } of this.#awaiting) {
      if (committed !== undefined) continue;
      const { agent, step } = event;
      this.flag('commit', { seq, step, agent }, `Agent ${agent} acted, and no move commits it.`);
    }
    this.#awaiting = [];
  }
}
