import type { Move } from '../../../../domain/events.js';
import { readEvents } from '../../../runtime/history.js';
import { VISIBLE_KINDS, type VisibleEvent } from '../../reader/changes.js';
import { IndexedFrame } from '../../reader/indexedFrame.js';
import type { ExportedRun } from '../exportedRun.js';
import { boolean, coordinate, defineTable, integer, long, WHO, type ExportTable } from './table.js';

/** A move and its number in the order of moves. A pass takes this number and the next. */
type NumberedMove = readonly [move: Move, place: number];

export function stepsTable(exported: ExportedRun): ExportTable {
  const columns = {
    ...WHO,
    step: integer('The step.'),
    x: coordinate(
      exported,
      'Its position as the step starts. In a network, the index of its node.',
    ),
    y: coordinate(exported, 'Its position as the step starts. In a network, 0.'),
    released: long("The place of the step's release among the scheduler's moves."),
    committed: long("The place of the step's commit among the scheduler's moves."),
    rested: boolean('Whether it kept a promise to stay put, and so was not run.'),
  };
  return defineTable('One agent in one step.', columns, async function* () {
    const frame = new IndexedFrame(exported.history.started, exported.members);
    const numbers = new MoveNumbers(frame, exported.members.length);
    const moves = movesByStep(exported);
    try {
      for await (const [step, events] of everyStep(exported)) {
        numbers.advance((await moves.next()).value ?? []);
        const acted = new Set(events.map((event) => (event.kind === 'acted' ? event.agent : -1)));
        yield Array.from(frame.present.values(), ({ id, placed, at }) => ({
          agent: exported.nameOf(id),
          agent_id: id,
          step,
          x: placed ? at.x : null,
          y: placed ? at.y : null,
          released: numbers.released[id]!,
          committed: numbers.committed[id]!,
          rested: !acted.has(id),
        }));
        frame.advance(events);
      }
    } finally {
      await moves.return();
    }
  });
}

async function* everyStep(exported: ExportedRun): AsyncIterable<[number, VisibleEvent[]]> {
  let next = exported.firstStep;
  for await (const { step, events } of exported.steps(VISIBLE_KINDS, exported.endStep)) {
    while (next < step) yield [next++, []];
    yield [next++, events];
  }
  while (next < exported.endStep) yield [next++, []];
}

/** The moves of each step from the first on, given as soon as every agent has taken that step. */
async function* movesByStep(exported: ExportedRun): AsyncGenerator<NumberedMove[], void> {
  const pending = new Map<number, NumberedMove[]>();
  let next = exported.firstStep;
  let place = 1;
  function* takeBefore(step: number): Iterable<NumberedMove[]> {
    for (; next < step; pending.delete(next++)) yield pending.get(next) ?? [];
  }

  for (const { run, cut = Infinity } of exported.segments) {
    for await (const page of readEvents(exported.history.store, run.id, { kinds: ['scheduled'] })) {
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
  yield* takeBefore(exported.endStep);
}

const UNKNOWN = -1;

/** The numbers of the release and the commit of each agent's current step. */
class MoveNumbers {
  readonly released: Float64Array;
  committed: Float64Array;
  #before: Float64Array;

  constructor(
    private readonly frame: IndexedFrame,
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

  /** A step with no move takes the latest number in `after` of the agent and of those it sees. */
  #derive(numbers: Float64Array, after: Float64Array): void {
    for (const id of this.frame.present.keys()) {
      if (numbers[id] !== UNKNOWN) continue;
      let place = Math.max(0, after[id]!);
      for (const other of this.frame.seenBy(id)) place = Math.max(place, after[other]!);
      numbers[id] = place;
    }
  }
}
