import type { LogEvent, Started } from '../../../domain/events.js';
import { Layout } from '../../../domain/space/layout.js';
import type { Point } from '../../../domain/space/space.js';
import type { SpatialIndex } from '../../../domain/space/spatialIndex.js';
import { hasPlace, type Member } from '../../../domain/world.js';
import { ChangeReader } from './changes.js';
import { firstFrame, FrameState, type FrameChange } from './frame.js';

/** The engine's index orders agents by step. In a frame, all are at the same one. */
type Position = { readonly id: number; readonly placed: boolean; at: Point; readonly step: 0 };

/** A frame that follows a history from its start, and knows who sees whom. */
export class IndexedFrame extends FrameState {
  readonly layout: Layout;
  /** Those who are in the world, by id. */
  readonly present = new Map<number, Position>();
  readonly #index: SpatialIndex<Position>;
  readonly #reader = new ChangeReader();
  /** Kept until somebody moves, so that idle steps need no search. */
  readonly #seen = new Map<number, number[]>();

  /** `members` has the newcomers too. */
  constructor(
    private readonly started: Started,
    private readonly members: readonly Member[],
  ) {
    super({ ...firstFrame(started), places: started.places });
    this.layout = new Layout(started.geometry);
    this.#index = this.layout.createIndex();
    for (const id of this.figures.keys()) this.#reindex(id);
  }

  /** The ids of the others in an agent's sight, lowest first. Without a place it sees nobody. */
  seenBy(id: number): readonly number[] {
    const { at, placed } = this.present.get(id) ?? {};
    if (!at || !placed || this.#seen.has(id)) return this.#seen.get(id) ?? [];
    const seen: number[] = [];
    const range = (): number => this.layout.radius;
    this.#index.find(at, range, (other) => {
      if (other.id !== id && this.layout.sees(at, other.at)) seen.push(other.id);
      return false;
    });
    this.#seen.set(id, seen);
    return seen.sort((a, b) => a - b);
  }

  /** Takes the events of a step, which must include all of `VISIBLE_KINDS`. */
  advance(events: readonly LogEvent[]): FrameChange[] {
    const changes = events.flatMap((event) => this.#reader.read(event) ?? []);
    for (const change of changes) {
      this.apply(change);
      if (change.at || change.gone) this.#reindex(change.agent!);
    }
    return changes;
  }

  #reindex(id: number): void {
    const old = this.present.get(id);
    const at = this.figures[id]?.at;
    if (this.#seen.size > 0) this.#seen.clear();
    if (old && at) {
      old.at = at;
      this.#index.update(old);
    } else if (old) {
      this.present.delete(id);
      if (old.placed) this.#index.remove(old);
    } else if (at) {
      const placed = hasPlace(this.started.geometry.space, this.members[id]!);
      this.present.set(id, { id, placed, at, step: 0 });
      if (placed) this.#index.add(this.present.get(id)!);
    }
  }
}
