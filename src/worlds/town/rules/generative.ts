import { askAll } from '../../../../domain/ask.js';
import { chooseAction } from './action.js';
import { readMail, type WalkOrder } from './mail.js';
import { rateWhenPlanning, rateNow } from './memory/rating.js';
import { chooseQuestions, drawInsights } from './memory/reflection.js';
import { observe } from './perception.js';
import { checkPhone } from './phones/phone.js';
import { answerTexts, writeText } from './phones/texting.js';
import { planDay } from './plan/day.js';
import { planPieces } from './plan/pieces.js';
import { revisePlan } from './plan/revision.js';
import { MAX_PIECE_MINUTES } from './plan/timetable.js';
import { withRepairs } from './repairs.js';
import type { PendingQuestion, ResidentTurn, ThinkingTask, TownDecision } from './residentTurn.js';
import { updateConversation } from './talk/conversation.js';
import { sayNext } from './talk/dialogue.js';
import { react } from './talk/reaction.js';
import { reviewWait } from './talk/waiting.js';

/** Each round needs the answers of those before it. The calls of one round go out together. */
const ROUNDS: readonly (readonly ThinkingTask[])[] = [
  [rateNow],
  [planDay],
  [revisePlan],
  [rateWhenPlanning, planPieces, react],
  [sayNext, chooseQuestions, answerTexts, writeText],
  [drawInsights],
];

/** A generative resident's turn: perceive, think where something is due, and act. */
export function generativeTurn(self: ResidentTurn): TownDecision | Promise<TownDecision> {
  const order = readMail(self);
  updateConversation(self);
  reviewWait(self);
  checkPhone(self);
  if (self.state.talk || self.isFree) observe(self);
  const finish = (): TownDecision => {
    if (order) followWalkOrder(self, order);
    return chooseAction(self);
  };
  const due = ROUNDS.some((round) => round.some((task) => task.isDue(self)));
  return due ? think(self).then(finish) : finish();
}

async function think(self: ResidentTurn): Promise<void> {
  for (const round of ROUNDS) {
    const asked: PendingQuestion[] = [];
    for (const task of round.filter((each) => each.isDue(self)))
      asked.push(...[await task.prepare(self)].flat());
    if (asked.length === 0) continue;
    const questions = asked.map(({ question }) =>
      self.town.revision.repairsReplies
        ? { ...question, schema: withRepairs(question.purpose, question.schema) }
        : question,
    );
    const answers = await askAll(self.turn, questions);
    asked.forEach((each, index) => each.apply(answers[index]!));
  }
}

/** Told to walk somewhere, a resident goes and stays a while before it takes up its plan again. */
function followWalkOrder(self: ResidentTurn, { to, cause }: WalkOrder): void {
  const { map, clock, phrases } = self.town;
  const arrival = clock.minuteAt(self.turn.step + map.paths.route(self.body.at, to).length);
  const span = { start: self.minute, end: arrival + MAX_PIECE_MINUTES };
  const spot = { room: map.roomNumberAt(to), at: to };
  self.update({
    wait: null,
    pieces: [
      { ...span, activity: phrases.around, emoji: '👀', category: 'leisure', ...spot, cause },
    ],
  });
}
