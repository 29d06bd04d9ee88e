import { assert } from '../errors.js';
import { addHash, hashBody, hashPlace } from '../fingerprint.js';
import type { Layout } from '../space/layout.js';
import { pointKey, samePoint, type Point } from '../space/space.js';
import type { SpatialIndex } from '../space/spatialIndex.js';
import { freeze } from '../turn/freeze.js';
import type { Body, Place } from '../world.js';

/** What can be seen from step `since` on: a body, a place, or after either is gone, nothing. */
export interface Version<Shown> {
  readonly shown: Shown | undefined;
  readonly stamp: number;
  readonly since: number;
}

interface Versioned<Shown> {
  at: Point;
  readonly step: 0;
  now: Version<Shown>;
  /** Where nobody moves, a neighbour may be one step behind, and must see this one. */
  before: Version<Shown> | undefined;
}

export interface Perception {
  readonly others: Body[];
  readonly places: Place[];
  readonly saw: number;
}

export interface WorldStateSnapshot {
  readonly bodies: readonly (readonly [id: number, spot: Versioned<Body>])[];
  readonly places: readonly Versioned<Place>[];
}

/** The public side of a world: the bodies and the places. */
export class WorldState {
  readonly #bodies = new Map<number, Versioned<Body>>();
  readonly #places = new Map<string, Versioned<Place>>();
  readonly #bodyIndex: SpatialIndex<Versioned<Body>>;
  readonly #placeIndex: SpatialIndex<Versioned<Place>>;
  readonly #range: () => number;

  constructor(private readonly layout: Layout) {
    this.#bodyIndex = layout.createIndex();
    this.#placeIndex = layout.createIndex();
    this.#range = () => layout.radius;
  }

  version(id: number): Version<Body> | undefined {
    return this.#bodies.get(id)?.now;
  }

  thingAt(at: Point): unknown {
    return this.#places.get(pointKey(at))?.now.shown?.thing;
  }

  /** Shows a body, or without one takes the agent away, and tells whether that changed anything. */
  show(id: number, body: Body | undefined, since: number): boolean {
    const now = { shown: freeze(body, 'A face'), stamp: body ? hashBody(body) : 0, since };
    const spot = this.#bodies.get(id);
    if (!spot)
      return this.#add(this.#bodies, this.#bodyIndex, id, {
        at: body!.at,
        step: 0,
        now,
        before: undefined,
      });
    if (!this.#replace(spot, now)) return false;
    if (body && !samePoint(body.at, spot.at)) {
      spot.at = body.at;
      this.#bodyIndex.update(spot);
    }
    return true;
  }

  /** Fills or empties a place, and tells whether that changed anything. */
  put(at: Point, thing: unknown, since: number): boolean {
    const place = thing === undefined ? undefined : freeze({ at, thing }, 'A place');
    const now = { shown: place, stamp: place ? hashPlace(place) : 0, since };
    const spot = this.#places.get(pointKey(at));
    if (spot) return this.#replace(spot, now);
    return (
      !!place &&
      this.#add(this.#places, this.#placeIndex, pointKey(at), {
        at,
        step: 0,
        now,
        before: undefined,
      })
    );
  }

  /** What is in sight at a step, of the bodies that `counts` and of all places. */
  look(from: Point, step: number, counts: (id: number) => boolean): Perception {
    const others: Body[] = [];
    const places: Place[] = [];
    let saw = 0;
    const gather = <Shown>(spot: Versioned<Shown>, into: Shown[]): void => {
      assert(spot.now.since <= step || this.layout.speed === 0, 'nobody sees the future');
      const version = spot.now.since <= step ? spot.now : spot.before;
      if (!version?.shown) return;
      into.push(version.shown);
      saw = addHash(saw, version.stamp);
    };
    this.#bodyIndex.find(from, this.#range, (spot) => {
      if (!this.layout.sees(from, spot.at)) return false;
      const body = spot.now.shown ?? spot.before?.shown;
      if (body && counts(body.id)) gather(spot, others);
      return false;
    });
    this.forPlacesInSight(from, (spot) => gather(spot, places));
    return { others, places, saw };
  }

  forPlacesInSight(from: Point, visit: (spot: Readonly<Versioned<Place>>) => void): void {
    if (this.#places.size === 0) return;
    this.#placeIndex.find(from, this.#range, (spot) => {
      if (this.layout.sees(from, spot.at)) visit(spot);
      return false;
    });
  }

  /** Visits everyone who sees either of two places that are at most a move apart. */
  forObservers(at: Point, also: Point, visit: (id: number) => void): void {
    const { layout } = this;
    const range = layout.radius + layout.speed + layout.tolerance;
    this.#bodyIndex.find(
      at,
      () => range,
      ({ now, at: viewer }) => {
        if (now.shown && (layout.sees(at, viewer) || (also !== at && layout.sees(also, viewer))))
          visit(now.shown.id);
        return false;
      },
    );
  }

  /** The fingerprint of all that stands on the stage. */
  get fingerprint(): number {
    let sum = 0;
    for (const spots of [this.#bodies, this.#places])
      for (const { now } of spots.values()) sum = addHash(sum, now.stamp);
    return sum;
  }

  snapshot(): WorldStateSnapshot {
    return { bodies: [...this.#bodies], places: [...this.#places.values()] };
  }

  restore({ bodies, places }: WorldStateSnapshot): void {
    const thaw = <Shown>({ at, now, before }: Versioned<Shown>): Versioned<Shown> => ({
      at,
      step: 0,
      now: freeze(now, 'The stage'),
      before: freeze(before, 'The stage'),
    });
    for (const [id, spot] of bodies) this.#add(this.#bodies, this.#bodyIndex, id, thaw(spot));
    for (const spot of places)
      this.#add(this.#places, this.#placeIndex, pointKey(spot.at), thaw(spot));
  }

  #add<Key, Shown>(
    spots: Map<Key, Versioned<Shown>>,
    index: SpatialIndex<Versioned<Shown>>,
    key: Key,
    spot: Versioned<Shown>,
  ): true {
    spots.set(key, spot);
    index.add(spot);
    return true;
  }

  #replace<Shown>(spot: Versioned<Shown>, now: Version<Shown>): boolean {
    if (now.stamp === spot.now.stamp) return false;
    if (this.layout.speed === 0 && spot.now.since < now.since) spot.before = spot.now;
    spot.now = now;
    return true;
  }
}

/** Puts a sight in the order that views promise. */
export function sortPerception({ others, places }: Perception): void {
  if (others.length > 1) others.sort((a, b) => a.id - b.id);
  if (places.length > 1) places.sort((a, b) => a.at.y - b.at.y || a.at.x - b.at.x);
}
