import { samePoint } from '../../../../domain/space/space.js';
import type { Claim } from '../../../../domain/world.js';
import { goalFor } from './goal.js';
import { spanAt, type Goal, type PlanPiece, type Talk, type WaitForPerson } from './state.js';
import { noteAction, placeOf, startRoute, nextMove, walkingTo, WALKING_EMOJI } from './movement.js';
import { absentUsers, hasCapacity, objectsInUse, inReach, thingAt } from './objectUse.js';
import { usersOf } from './objects.js';
import type { ResidentTurn, TownAction, TownDecision, TownIntent } from './residentTurn.js';
import { dueStep } from './talk/conversation.js';

const WAITING_EMOJI = '⏳';

/** Turns a generative resident's conversation, wait or plan into this step's action. It needs no model. */
export function chooseAction(self: ResidentTurn): TownDecision {
  const { talk, wait, pieces, route } = self.state;
  if ((talk || wait) && route) self.update({ route: null });
  if (talk) return standAndTalk(self, talk);
  const piece = spanAt(pieces, self.minute)!;
  return wait ? standAndWait(self, wait, piece) : followPlan(self, piece);
}

function standAndWait(
  self: ResidentTurn,
  { name, until, cause }: WaitForPerson,
  piece: PlanPiece,
): TownDecision {
  const activity = self.town.phrases.awaiting(name);
  noteAction(self, activity, { category: 'social', ...placeOf(self, self.body.at) }, cause);
  const restUntil = self.town.clock.stepAt(Math.min(until, piece.end));
  return self.decide({ activity, emoji: WAITING_EMOJI }, { restUntil });
}

function standAndTalk(self: ResidentTurn, talk: Talk): TownDecision {
  const names = talk.partners.map(({ name }) => name).join(', ');
  const activity = names ? self.town.phrases.talking(names) : self.town.phrases.around;
  const last = talk.lines.at(-1);
  if (last)
    noteAction(self, activity, { category: 'social', ...placeOf(self, self.body.at) }, last.id);
  const restUntil = self.state.prompted.length > 0 ? 0 : dueStep(self, talk);
  return self.decide({ activity, emoji: '💬', talking: true }, { restUntil });
}

function followPlan(self: ResidentTurn, piece: PlanPiece): TownDecision {
  const goal = goalFor(self, piece);
  if (!self.state.route && !samePoint(self.body.at, goal.at)) startRoute(self, goal.at);
  const move = nextMove(self);
  const claims: Claim<TownIntent>[] = objectsInUse(self)
    .filter((at) => move || !goal.objectAt || !samePoint(at, goal.objectAt))
    .map((at) => ({ at, intent: 'release' }));
  if (move) return walk(self, piece, goal, { move, claims });

  const { activity, emoji, category, cause } = piece;
  const face = { activity, emoji, ...(category === 'sleep' && { asleep: true as const }) };
  const data = { category, ...placeOf(self, self.body.at) };
  const rest = { restUntil: self.town.clock.stepAt(piece.end), claims };
  const object = goal.objectAt && self.town.map.objectAt(goal.objectAt);
  const thing = object && thingAt(self, object.at);
  if (!object || !thing || !inReach(self, object.at)) {
    noteAction(self, activity, data, cause);
  } else if (usersOf(thing).includes(self.body.id)) {
    noteAction(self, activity, { ...data, object: object.name }, cause);
  } else if (hasCapacity(self, object, thing)) {
    const intent = { use: { gone: absentUsers(self, thing) } };
    return self.decide(face, { claims: [...claims, { at: object.at, intent }] });
  } else if (object.capacity > 1 || category === 'sleep') {
    // People stand by a full table, and lie down by a taken bed.
    noteAction(self, activity, data, cause);
  } else {
    const waiting = self.town.phrases.waiting(object.name);
    noteAction(self, waiting, data, cause);
    return self.decide({ activity: waiting, emoji: WAITING_EMOJI }, rest);
  }
  return self.decide(face, rest);
}

function walk(self: ResidentTurn, piece: PlanPiece, goal: Goal, action: TownAction): TownDecision {
  if (self.state.route!.step < self.turn.step) {
    return self.decide({ activity: self.body.face.activity, emoji: WALKING_EMOJI }, action);
  }
  const here = placeOf(self, self.body.at);
  const indoors = here.building !== undefined && here.building === placeOf(self, goal.at).building;
  const activity = walkingTo(self, piece);
  const category = piece.category === 'sleep' ? 'chores' : piece.category;
  const data = { category, ...(indoors && { building: here.building }) } as const;
  noteAction(self, activity, data, piece.cause);
  return self.decide({ activity, emoji: WALKING_EMOJI }, action);
}
