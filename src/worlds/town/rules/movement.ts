import { samePoint, type Point } from '../../../../domain/space/space.js';
import { follow } from './map/pathfinder.js';
import type { PlanPiece } from './state.js';
import type { ResidentTurn } from './residentTurn.js';
import type { TownNotes } from './spec.js';

export const WALKING_EMOJI = '🚶';

/** Finds a route, to be walked from this step on. */
export function startRoute(self: ResidentTurn, to: Point): void {
  const { at } = self.body;
  const moves = samePoint(at, to) ? '' : self.town.map.paths.route(at, to);
  self.update({ route: moves === '' ? null : { step: self.turn.step, moves } });
}

/** This step's move along the route, if any is left. */
export function nextMove(self: ResidentTurn): Point | undefined {
  const { route } = self.state;
  if (!route) return undefined;
  const move = route.moves[self.turn.step - route.step];
  if (move !== undefined) return follow(self.body.at, move);
  self.update({ route: null });
  return undefined;
}

export function placeOf(
  self: ResidentTurn,
  at: Point,
): Pick<TownNotes['action'], 'building' | 'room'> {
  const room = self.town.map.roomAt(at);
  return room ? { building: room.building, room: room.name } : {};
}

/** Notes an action, unless the resident is at it already. */
export function noteAction(
  self: ResidentTurn,
  text: string,
  data: TownNotes['action'],
  cause?: string,
): void {
  const doing = [text, data.room, data.object].join('|');
  if (doing === self.state.doing) return;
  self.note('action', text, data, cause === undefined ? [] : [cause]);
  self.update({ doing });
}

/** Names the building that a piece is in, or from inside it the room, or from there the object. */
export function walkingTo(
  { town: { map, phrases }, body }: ResidentTurn,
  piece: PlanPiece,
): string {
  const [here, there] = [map.roomAt(body.at), map.rooms.get(piece.room)];
  if (!here || here.building !== there?.building) return phrases.walking(there?.building);
  return phrases.walking(here === there ? piece.object : there.name);
}
