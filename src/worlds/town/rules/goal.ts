import { pointKey, type Point } from '../../../../domain/space/space.js';
import type { Goal, PlanPiece } from './state.js';
import { isTaken, thingAt } from './objectUse.js';
import type { ResidentTurn } from './residentTurn.js';

/** Where a piece is done. A resident whose object is taken goes to a free one of the same name. */
export function goalFor(self: ResidentTurn, piece: PlanPiece): Goal {
  const { map } = self.town;
  const { goal, route } = self.state;
  const key = `${piece.room}|${piece.object ?? ''}|${piece.at ? pointKey(piece.at) : ''}`;
  if (
    goal?.key === key &&
    (route || !goal.objectAt || !isTaken(self, map.objectAt(goal.objectAt)!))
  )
    return goal;

  const region = map.paths.regionFrom(self.body.at);
  const reachable = (at: Point): boolean => map.paths.regionAt(at) === region;
  // Spreads residents over the choices, without a random draw.
  const pickOwn = <T>(items: readonly T[]): T | undefined => items[self.body.id % items.length];
  const room = map.rooms.get(piece.room);
  const alike =
    room?.objects.filter(({ name, at }) => name === piece.object && reachable(at)) ?? [];
  const free = alike.filter((object) => !isTaken(self, object));
  // A replacement must be in sight, or the resident would walk between two taken objects for ever.
  const object =
    goal?.key === key
      ? free.find(({ at }) => thingAt(self, at))
      : (pickOwn(free) ?? pickOwn(alike));
  if (goal?.key === key && !object) return goal;

  const inRoom = map.roomNumberAt(self.body.at) === piece.room;
  const stand = inRoom ? undefined : pickOwn(room?.standingTiles.filter(reachable) ?? []);
  const at = object ? pickOwn(map.seatsAt(object))! : (piece.at ?? stand);
  const next = { key, at: at && reachable(at) ? at : self.body.at, objectAt: object?.at ?? null };
  self.update({ goal: next, route: null });
  return next;
}
