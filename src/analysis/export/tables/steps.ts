import type { Acted, Intervened, Move } from '../../../../domain/events.js';
import { readEvents } from '../../../runtime/history.js';
import { Crowd } from '../../reader/crowd.js';
import type { ExportedRun } from '../exportedRun.js';
import { boolean, coordinate, defineTable, integer, long, WHO, type ExportTable } from './table.js';

/** A move, and the place of its release or its commit. A pass has this place and the next. */
type NumberedMove = readonly [move: Move, place: number];

export function stepsTable(subject: ExportedRun): ExportTable {
  const columns = {
    ...WHO,
    step: integer('The step.'),
    x: coordinate(subject, 'Its position as the step starts. In a network, the index of its node.'),
    y: coordinate(subject, 'Its position as the step starts. In a network, 0.'),
    released: long("The place of the step's release among the scheduler's moves."),
    committed: long("The place of the step's commit among the scheduler's moves."),
    rested: boolean('Whether it kept a promise to stay put, and so was not run.'),
  };
  return defineTable('One agent in one step.', columns, async function* () {
    const crowd = new Crowd(subject.history.started);
    const places = new MoveNumbers(crowd, subject.members.length);
    const moves = movesByStep(subject);
    try {
      for await (const [step, events] of everyStep(subject)) {
        places.advance((await moves.next()).value ?? []);
        const acted = new Set(events.map(({ kind, agent }) => (kind === 'acted' ? agent : -1)));
        yield Array.from(crowd.figures.values(), ({ id, at }) => ({
          agent: subject.nameOf(id),
          agent_id: id,
          step,
          x: at.x,
          y: at.y,
          released: places.released[id]!,
          committed: places.committed[id]!,
          rested: !acted.has(id),
        }));
        crowd.advance(events);
      }
    } finally {
      await moves.return();
    }
  });
}

async function* everyStep(subject: ExportedRun): AsyncIterable<[number, (Acted | Intervened)[]]> {
  let next = subject.firstStep;
  for await (const { step, events } of subject.steps(['acted', 'intervened'], subject.endStep)) {
    while (next < step) yield [next++, []];
    yield [next++, events];
  }
  while (next < subject.endStep) yield [next++, []];
}

/** The moves of each step from the first on, given as soon as every agent has taken that step. */
async function* movesByStep(subject: ExportedRun): AsyncGenerator<NumberedMove[], void> {
  const pending = new Map<number, NumberedMove[]>();
  let next = subject.firstStep;
  let place = 1;
  function* takeBefore(step: number): Iterable<NumberedMove[]> {
    for (; next < step; pending.delete(next++)) yield pending.get(next) ?? [];
  }

  for (const { run, cut = Infinity } of subject.segments) {
    for await (const page of readEvents(subject.history.store, run.id, { kinds: ['scheduled'] })) {
      for (const { moves, step: lowest } of page) {
        for (const move of moves) {
          const [verb, step] = move;
          if (step >= cut) continue;
          if (!pending.has(step)) pending.set(step, []);
          pending.get(step)!.push([move, place]);
          place += verb === 'pass' ? 2 : 1;
        }
        yield* takeBefore(Math.min(lowest, cut));
      }
      if (next >= cut) break;
    }
  }
  yield* takeBefore(subject.endStep);
}

const UNKNOWN = -1;

/** Where each agent's current step stands among the moves. */
class MoveNumbers {
  readonly released: Float64Array;
  committed: Float64Array;
  #before: Float64Array;

  constructor(
    private readonly crowd: Crowd,
    agents: number,
  ) {
    this.released = new Float64Array(agents);
    this.committed = new Float64Array(agents);
    this.#before = new Float64Array(agents);
  }

  advance(moves: readonly NumberedMove[]): void {
    [this.#before, this.committed] = [this.committed, this.#before];
    this.released.fill(UNKNOWN);
    this.committed.fill(UNKNOWN);
    // In order, so that after a resume the last release counts.
    for (const [[verb, , ...members], place] of moves) {
      for (const id of members.filter((member) => member >= 0)) {
        if (verb !== 'commit') this.released[id] = place;
        if (verb !== 'release') this.committed[id] = verb === 'pass' ? place + 1 : place;
      }
    }
    this.#derive(this.released, this.#before);
    this.#derive(this.committed, this.released);
  }

  /** A skipped step takes the earliest place that follows what it, and those it sees, did before. */
  #derive(places: Float64Array, after: Float64Array): void {
    for (const id of this.crowd.figures.keys()) {
      if (places[id] !== UNKNOWN) continue;
      let place = Math.max(0, after[id]!);
      for (const other of this.crowd.seenBy(id)) place = Math.max(place, after[other]!);
      places[id] = place;
    }
  }
}
