import { pointKey, type Point } from '../../space/space.js';
import type { Goal, PlanPiece } from './state.js';
import { isTaken, thingAt } from './objectUse.js';
import type { ResidentTurn } from './residentTurn.js';

/** Where a piece is done. A resident whose object is taken goes to a free one of the same name. */
export function goalFor(self: ResidentTurn, piece: PlanPiece): Goal {
  const { map: atlas } = self.town;
  const { goal, route } = self.state;
  const key = `${piece.room}|${piece.object ?? ''}|${piece.at ? pointKey(piece.at) : ''}`;
  if (
    goal?.key === key &&
    (route || !goal.objectAt || !isTaken(self, atlas.objectAt(goal.objectAt)!))
  )
    return goal;

  const region = atlas.paths.regionFrom(self.body.at);
  const reachable = (at: Point): boolean => atlas.paths.regionAt(at) === region;
  const share = <T>(items: readonly T[]): T | undefined => items[self.body.id % items.length];
  const room = atlas.rooms.get(piece.room);
  const alike =
    room?.objects.filter(({ name, at }) => name === piece.object && reachable(at)) ?? [];
  const free = alike.filter((object) => !isTaken(self, object));
  // Only one in sight will do then, or two taken objects out of each other's sight would swap for ever.
  const object =
    goal?.key === key ? free.find(({ at }) => thingAt(self, at)) : (share(free) ?? share(alike));
  if (goal?.key === key && !object) return goal;

  const inRoom = atlas.roomNumberAt(self.body.at) === piece.room;
  const stand = inRoom ? undefined : share(room?.standingTiles.filter(reachable) ?? []);
  const at = object ? share(atlas.seatsAt(object))! : (piece.at ?? stand);
  const next = { key, at: at && reachable(at) ? at : self.body.at, objectAt: object?.at ?? null };
  self.update({ goal: next, route: null });
  return next;
}
