import TinyQueue from 'tinyqueue';
import type { Acted, Applied, Intervened } from '../../../domain/events.js';

/** An event, with the places of its release and its commit among the scheduler's moves. */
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
  readonly intervened: LoggedEvent<Intervened>[];
  /** By intervention. */
  readonly applied: Map<number, LoggedEvent<Applied>>;
  /** Agents who may have a reason to act. */
  readonly candidates: Set<number>;
}

/** Holds events, which are logged out of order, until every agent has taken their step. */
export class PendingSteps {
  readonly #sheets = new Map<number, PendingStep>();
  readonly #steps = new TinyQueue<number>();

  find(step: number): PendingStep | undefined {
    return this.#sheets.get(step);
  }

  open(step: number): PendingStep {
    let sheet = this.#sheets.get(step);
    if (!sheet) {
      sheet = { step, acted: new Map(), intervened: [], applied: new Map(), candidates: new Set() };
      this.#sheets.set(step, sheet);
      this.#steps.push(step);
    }
    return sheet;
  }

  /** Removes the earliest sheet, if it is for a step before this one. */
  takeBefore(step: number): PendingStep | undefined {
    const earliest = this.#steps.peek();
    if (earliest === undefined || earliest >= step) return undefined;
    const sheet = this.#sheets.get(earliest);
    this.#sheets.delete(earliest);
    this.#steps.pop();
    return sheet;
  }
}
