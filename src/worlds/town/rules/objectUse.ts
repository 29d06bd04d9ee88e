import { samePoint, type Point } from '../../../../domain/space/space.js';
import { distance } from './map/pathfinder.js';
import { isThing, usersOf } from './objects.js';
import type { ResidentTurn } from './residentTurn.js';
import type { TownObject, TownThing } from './spec.js';

/* What a resident can tell of the objects in its sight. `objects.ts` settles who gets them. */

export function thingAt(self: ResidentTurn, at: Point): TownThing | undefined {
  const thing = self.turn.view.places.find((place) => samePoint(place.at, at))?.thing;
  return isThing(thing) ? thing : undefined;
}

/** The engine allows a claim only on a tile that the resident could move to. */
export function inReach({ town, body }: ResidentTurn, at: Point): boolean {
  if (distance(at, body.at) > 1) return false;
  return [body.at, ...town.map.paths.neighbours(body.at)].some((tile) => samePoint(tile, at));
}

export function objectsInUse(self: ResidentTurn): Point[] {
  const { turn, body } = self;
  return turn.view.places
    .filter(
      ({ at, thing }) => isThing(thing) && usersOf(thing).includes(body.id) && inReach(self, at),
    )
    .map(({ at }) => at);
}

/** Users stay within a tile of their object, so one who is not in sight of it has left the town. */
export function absentUsers({ town, turn }: ResidentTurn, thing: TownThing): number[] {
  if (town.spec.vision < 2) return [];
  return usersOf(thing).filter((user) => !turn.view.others.some(({ id }) => id === user));
}

export function hasCapacity(self: ResidentTurn, object: TownObject, thing: TownThing): boolean {
  const gone = distance(self.body.at, object.at) <= 1 ? absentUsers(self, thing) : [];
  return usersOf(thing).length - gone.length < object.capacity;
}

export function isTaken(self: ResidentTurn, object: TownObject): boolean {
  const thing = thingAt(self, object.at);
  return (
    thing !== undefined &&
    !usersOf(thing).includes(self.body.id) &&
    !hasCapacity(self, object, thing)
  );
}
