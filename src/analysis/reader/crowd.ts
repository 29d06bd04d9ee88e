import type { LogEvent, Started } from '../../../domain/events.js';
import type { Point } from '../../../domain/space/space.js';
import { Distances } from '../audit/distances.js';
import { CellIndex } from '../audit/cellIndex.js';

export interface Figure {
  readonly id: number;
  at: Point;
}

/** Who stands where as a step starts, and who sees whom. */
export class Crowd {
  /** Those present, by id. */
  readonly figures = new Map<number, Figure>();
  readonly #index: CellIndex<Figure>;
  /** Kept until somebody moves, so that idle steps need no search. */
  readonly #seen = new Map<number, number[]>();

  constructor({ geometry, members }: Started) {
    this.#index = new CellIndex(new Distances(geometry), 2 * geometry.radius);
    members.forEach(({ at }, id) => this.#add({ id, at }));
  }

  /** The others in an agent's sight. One who is not present sees nobody. */
  seenBy(id: number): readonly number[] {
    const figure = this.figures.get(id);
    if (!figure) return [];
    const known = this.#seen.get(id);
    if (known) return known;
    const seen: number[] = [];
    this.#index.inSight(figure.at, (other) => {
      if (other !== figure) seen.push(other.id);
    });
    this.#seen.set(id, seen);
    return seen;
  }

  /** Takes a step's `acted` and `intervened` events, and returns those who moved, came or went. */
  advance(events: readonly LogEvent[]): number[] {
    const changed = events.flatMap((event) => this.#apply(event) ?? []);
    if (changed.length > 0) this.#seen.clear();
    return changed;
  }

  #apply(event: LogEvent): number | undefined {
    if (event.kind !== 'acted' && event.kind !== 'intervened') return undefined;
    const figure = this.figures.get(event.agent ?? -1);
    if (event.kind === 'acted') {
      if (!figure || !event.move) return undefined;
      this.#index.move(figure, event.move);
    } else if (event.intervention.kind === 'join') {
      this.#add({ id: event.agent!, at: event.intervention.member.at });
    } else if (event.intervention.kind === 'leave' && figure) {
      this.figures.delete(figure.id);
      this.#index.remove(figure);
    } else return undefined;
    return event.agent;
  }

  #add(figure: Figure): void {
    this.figures.set(figure.id, figure);
    this.#index.add(figure);
  }
}
