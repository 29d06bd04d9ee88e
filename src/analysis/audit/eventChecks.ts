import { replyId } from '../../../domain/causes.js';
import { hasTrait } from '../../../domain/events.js';
import type {
  Acted,
  Applied,
  Intervened,
  LogEvent,
  Noted,
  Replied,
  Started,
} from '../../../domain/events.js';
import { PendingSteps, type LoggedEvent, type PendingStep } from './pendingSteps.js';
import { Distances } from './distances.js';
import type { FlagFault } from './findings.js';
import { LockStepCheck } from './lockStep.js';
import { MoveCheck } from './moves.js';
import { contradicts } from './requestKey.js';

/** Takes the events of a lineage, root first, and hands each to the checks that need it. */
export class EventChecks {
  readonly lockStep: LockStepCheck;
  readonly #distances: Distances;
  readonly #pendingSteps = new PendingSteps();
  readonly #replies = new Set<string>();
  #moves: MoveCheck | undefined;
  /** The events that the next `scheduled` must commit. */
  #awaiting: LoggedEvent<Acted>[] = [];
  #cut = Infinity;

  constructor(
    started: Started,
    private readonly flag: FlagFault,
  ) {
    this.#distances = new Distances(started.geometry);
    this.lockStep = new LockStepCheck(this.#distances, this.#pendingSteps, started, flag);
  }

  get moves(): number {
    return this.#moves?.count ?? 0;
  }

  /** Starts on a run's log, of which only the steps before `cut` count. */
  begin(cut: number): void {
    const { world, step } = this.lockStep;
    const agents = world.agents.values();
    this.#moves = new MoveCheck(
      this.#distances,
      this.#pendingSteps,
      agents,
      step,
      this.moves,
      this.flag,
    );
    this.#cut = cut;
  }

  take(event: LogEvent, seq: number): void {
    if (hasTrait(event, 'timed')) {
      if (event.kind === 'opened') this.#moves!.open(event);
      if (event.kind === 'scheduled') this.#moves!.replay(event, seq, this.#cut);
      this.#checkCommitted();
      return this.lockStep.foldBefore(Math.min(event.step, this.#cut));
    }
    if (event.step >= this.#cut) return;
    if (event.kind === 'acted') this.#takeActed(event, seq);
    else if (event.kind === 'applied') this.#takeApplied(event, seq);
    else if (event.kind === 'replied') this.#takeReplied(event, seq);
    else if (event.kind === 'intervened') this.#takeIntervened(event, seq);
    else if (event.kind === 'noted') this.#takeNoted(event, seq);
    // A new kind of event fails to compile here until it is checked, or listed as having no rule.
    else event.kind satisfies 'started' | 'forked' | 'discarded';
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

  #takeReplied({ agent, step, key, request }: Replied, seq: number): void {
    const id = replyId(agent, step, key);
    if (this.#replies.has(id))
      this.flag('reply', { seq, step, agent }, `The reply to request ${key} is logged twice.`);
    this.#replies.add(id);
    if (contradicts(key, request))
      this.flag('request', { seq, step, agent }, `Request ${key} is not the one that was asked.`);
  }

  #takeActed(event: Acted, seq: number): void {
    const { agent, step, calls = [] } = event;
    for (const key of calls) {
      if (this.#replies.has(replyId(agent, step, key))) continue;
      this.flag('reply', { seq, step, agent }, `No earlier event holds the reply ${key}.`);
    }
    const pending = this.#stepOf(event, seq);
    if (pending?.acted.has(agent)) {
      this.flag('commit', { seq, step, agent }, `Agent ${agent} acted twice in one step.`);
    } else if (pending) {
      const acted = { event, seq };
      pending.acted.set(agent, acted);
      this.#awaiting.push(acted);
    }
  }

  #takeIntervened(event: Intervened, seq: number): void {
    const pending = this.#stepOf(event, seq);
    pending?.intervened.push({ event, seq });
    // In a move, an edit stands as the member `-1 - index`.
    if (event.intervention.kind !== 'tell')
      pending?.changes.set(event.agent ?? -1 - event.index, event);
  }

  #takeNoted(event: Noted, seq: number): void {
    const notes = this.#stepOf(event, seq)?.notes;
    if (notes?.has(event.agent)) notes.get(event.agent)!.push(event);
    else notes?.set(event.agent, [event]);
  }

  #takeApplied(event: Applied, seq: number): void {
    const { index, step } = event;
    const pending = this.#stepOf(event, seq);
    if (pending?.applied.has(index)) {
      this.flag('intervention', { seq, step }, `Intervention ${index} was applied twice.`);
    } else pending?.applied.set(index, { event, seq });
  }

  #stepOf({ step }: LogEvent, seq: number): PendingStep | undefined {
    if (step >= this.lockStep.step) return this.#pendingSteps.open(step);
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
