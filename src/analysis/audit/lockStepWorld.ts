import type { Started, Write } from '../../../domain/events.js';
import { addHash, hashBody, hashPlace } from '../../../domain/fingerprint.js';
import { pointKey, type Point } from '../../../domain/space/space.js';
import type { Member } from '../../../domain/world.js';
import type { Distances } from './distances.js';
import { CellIndex } from './cellIndex.js';

/** The step that last changed something, and the place of its commit. */
export interface LastChange {
  readonly seq: number;
  readonly committed?: number;
}

export interface LockStepAgent {
  readonly id: number;
  readonly name: string;
  at: Point;
  face: unknown;
  stamp?: number;
  change?: LastChange;
  /** The step at which it acts, disturbed or not. */
  due: number;
  /** The fingerprint of its last view. */
  saw?: number;
}

/** An emptied place stays, with a stamp of 0, since reading it empty depends on that write. */
interface LockStepPlace {
  at: Point;
  stamp: number;
  change?: LastChange;
}

export interface ExpectedView {
  readonly fingerprint: number;
  /** Of the changes behind what is seen, the one that was committed last. */
  readonly latest?: LastChange;
}

/** Who and what is where, as one step starts. */
export class LockStepWorld {
  /** Those present, by id. */
  readonly agents = new Map<number, LockStepAgent>();
  readonly #bodies: CellIndex<LockStepAgent>;
  readonly #spots: CellIndex<LockStepPlace>;
  readonly #spotsByPoint = new Map<string, LockStepPlace>();
  /** Where something has changed since `disturbed` was last asked. */
  #changedAt: Point[] = [];

  constructor(atlas: Distances, { members, places, step }: Started) {
    this.#bodies = new CellIndex(atlas, 2 * atlas.radius);
    this.#spots = new CellIndex(atlas, 2 * atlas.radius);
    members.forEach((member, id) => this.join(id, member, step));
    for (const place of places) this.write(place);
    this.#changedAt = [];
  }

  /** `counts` leaves out those whose position at this step is not known yet. */
  viewOf(viewer: LockStepAgent, counts?: (other: LockStepAgent) => boolean): ExpectedView {
    let fingerprint = 0;
    let latest: LastChange | undefined;
    const see = (stamp: number, change?: LastChange): void => {
      fingerprint = addHash(fingerprint, stamp);
      if ((change?.committed ?? 0) > (latest?.committed ?? 0)) latest = change;
    };
    this.#bodies.inSight(viewer.at, (other) => {
      if (other === viewer || counts?.(other) === false) return;
      see((other.stamp ??= hashBody(other)), other.change);
    });
    this.#spots.inSight(viewer.at, (spot) => see(spot.stamp, spot.change));
    return { fingerprint, latest };
  }

  join(id: number, { name, at, face = null }: Member, due: number, change?: LastChange): void {
    const person = { id, name, at, face, due, change };
    this.agents.set(id, person);
    this.#bodies.add(person);
    this.#changedAt.push(at);
  }

  leave(person: LockStepAgent): void {
    this.agents.delete(person.id);
    this.#bodies.remove(person);
    this.#changedAt.push(person.at);
  }

  update(person: LockStepAgent, move: Point | undefined, face: unknown, change: LastChange): void {
    if (!move && face === undefined) return;
    this.#changedAt.push(person.at);
    if (move) {
      this.#bodies.move(person, move);
      this.#changedAt.push(move);
    }
    if (face !== undefined) person.face = face;
    person.stamp = undefined;
    person.change = change;
  }

  write({ at, thing }: Write, change?: LastChange): void {
    let spot = this.#spotsByPoint.get(pointKey(at));
    if (!spot) {
      spot = { at, stamp: 0 };
      this.#spotsByPoint.set(pointKey(at), spot);
      this.#spots.add(spot);
    }
    spot.stamp = thing === undefined ? 0 : hashPlace({ at, thing });
    spot.change = change;
    this.#changedAt.push(at);
  }

  /** Visits all whose view may have changed since the last call. */
  forEachDisturbed(visit: (person: LockStepAgent) => void): void {
    for (const at of this.#changedAt.splice(0)) this.#bodies.inSight(at, visit);
  }
}
