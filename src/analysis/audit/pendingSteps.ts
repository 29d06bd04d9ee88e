import TinyQueue from 'tinyqueue';
import type { Acted, Applied, Intervened, Noted } from '../../../domain/events.js';

/** An event, with the numbers of its release and its commit among the scheduler's moves. */
export interface LoggedEvent<Event> {
  readonly event: Event;
  readonly seq: number;
  released?: number;
  committed?: number;
}

/** All that is known to happen in one step. */
export interface PendingStep {
  readonly step: number;
  /** By agent. */
  readonly acted: Map<number, LoggedEvent<Acted>>;
  /** By agent. */
  readonly notes: Map<number, Noted[]>;
  readonly intervened: LoggedEvent<Intervened>[];
  /** The edits, joins and leaves among those, by their member in a move. */
  readonly changes: Map<number, Intervened>;
  /** By intervention. */
  readonly applied: Map<number, LoggedEvent<Applied>>;
  /** Agents who may have a reason to act. */
  readonly candidates: Set<number>;
}

/** Holds events, which are logged out of order, until every agent has taken their step. */
export class PendingSteps {
  readonly #pendingByStep = new Map<number, PendingStep>();
  readonly #steps = new TinyQueue<number>();

  find(step: number): PendingStep | undefined {
    return this.#pendingByStep.get(step);
  }

  open(step: number): PendingStep {
    let pending = this.#pendingByStep.get(step);
    if (!pending) {
      pending = {
        step,
        acted: new Map(),
        notes: new Map(),
        intervened: [],
        changes: new Map(),
        applied: new Map(),
        candidates: new Set(),
      };
      this.#pendingByStep.set(step, pending);
      this.#steps.push(step);
    }
    return pending;
  }

  /** Removes and returns the earliest pending step, if it is before this one. */
  takeBefore(step: number): PendingStep | undefined {
    const earliest = this.#steps.peek();
    if (earliest === undefined || earliest >= step) return undefined;
    const pending = this.#pendingByStep.get(earliest);
    this.#pendingByStep.delete(earliest);
    this.#steps.pop();
    return pending;
  }
}
