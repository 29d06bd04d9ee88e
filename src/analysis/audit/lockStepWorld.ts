import type { Started, Write } from '../../../domain/events.js';
import { addHash, hashBody, hashPlace } from '../../../domain/fingerprint.js';
import { pointKey, type Point } from '../../../domain/space/space.js';
import { hasPlace, type Member } from '../../../domain/world.js';
import type { Distances } from './distances.js';
import { CellIndex } from './cellIndex.js';

/** The event that last changed something, and the number of its commit. */
export interface LastChange {
  readonly seq: number;
  readonly committed?: number;
}

export interface LockStepAgent {
  readonly id: number;
  readonly name: string;
  /** Without a place it sees nothing, is seen by nobody, and `at` means nothing. */
  readonly placed: boolean;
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

  readonly #ids = new Map<string, number>();
  readonly #bodies: CellIndex<LockStepAgent>;
  readonly #places: CellIndex<LockStepPlace>;
  readonly #placesByPoint = new Map<string, LockStepPlace>();
  /** Where something has changed since the last `forEachDisturbed`. */
  #changedAt: Point[] = [];

  constructor(
    private readonly distances: Distances,
    { members, places, step }: Started,
  ) {
    this.#bodies = new CellIndex(distances, 2 * distances.radius);
    this.#places = new CellIndex(distances, 2 * distances.radius);
    members.forEach((member, id) => this.join(id, member, member.restUntil ?? step));
    for (const place of places) this.write(place);
    this.#changedAt = [];
  }

  /** Those present who have one of these names. */
  named(names: readonly string[]): LockStepAgent[] {
    return [...new Set(names)].flatMap((name) => this.agents.get(this.#ids.get(name) ?? -1) ?? []);
  }

  /** `counts` leaves out those whose position at this step is not known yet. */
  viewOf(viewer: LockStepAgent, counts?: (other: LockStepAgent) => boolean): ExpectedView {
    if (!viewer.placed) return { fingerprint: 0 };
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
    this.#places.inSight(viewer.at, (place) => see(place.stamp, place.change));
    return { fingerprint, latest };
  }

  join(id: number, member: Member, due: number, change?: LastChange): void {
    const { name, at, face = null } = member;
    const agent = {
      id,
      name,
      placed: hasPlace(this.distances.space, member),
      at,
      face,
      due,
      change,
    };
    this.agents.set(id, agent);
    this.#ids.set(name, id);
    if (!agent.placed) return;
    this.#bodies.add(agent);
    this.#changedAt.push(at);
  }

  leave(agent: LockStepAgent): void {
    this.agents.delete(agent.id);
    if (!agent.placed) return;
    this.#bodies.remove(agent);
    this.#changedAt.push(agent.at);
  }

  update(agent: LockStepAgent, move: Point | undefined, face: unknown, change: LastChange): void {
    if (!agent.placed || (!move && face === undefined)) return;
    this.#changedAt.push(agent.at);
    if (move) {
      this.#bodies.move(agent, move);
      this.#changedAt.push(move);
    }
    if (face !== undefined) agent.face = face;
    agent.stamp = undefined;
    agent.change = change;
  }

  write({ at, thing }: Write, change?: LastChange): void {
    let place = this.#placesByPoint.get(pointKey(at));
    if (!place) {
      place = { at, stamp: 0 };
      this.#placesByPoint.set(pointKey(at), place);
      this.#places.add(place);
    }
    place.stamp = thing === undefined ? 0 : hashPlace({ at, thing });
    place.change = change;
    this.#changedAt.push(at);
  }

  /** Visits all whose view may have changed since the last call. */
  forEachDisturbed(visit: (agent: LockStepAgent) => void): void {
    for (const at of this.#changedAt.splice(0)) this.#bodies.inSight(at, visit);
  }
}
