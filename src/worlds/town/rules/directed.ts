import { DAY_MINUTES } from './clock.js';
import { readMail } from './mail.js';
import { remember } from './memory/stream.js';
import { noteAction, placeOf, startRoute, nextMove, WALKING_EMOJI } from './movement.js';
import type { ResidentTurn, TownDecision } from './residentTurn.js';
import { openTalk } from './talk/conversation.js';
import { hear, stepsToSay, takePrompted, utter, type HeardSpeech } from './talk/speech.js';

/** With no model to rate them, all memories count the same. */
const IMPORTANCE = 5;
/** After so long a silence, the next words begin another conversation. */
const MAX_SILENCE_SECONDS = 20 * 60;

/**
 * The turn of a resident that calls no model. It walks and speaks as its mail says, and remembers
 * what it hears. A scripted one also answers with its next line.
 */
export function directedTurn(self: ResidentTurn, kind: 'scripted' | 'player'): TownDecision {
  const { clock, phrases } = self.town;
  const { step } = self.turn;
  const order = readMail(self);
  if (order) startRoute(self, order.to);
  if (self.state.talk && step > self.state.talk.quietStep + clock.stepsIn(MAX_SILENCE_SECONDS))
    self.update({ talk: null });
  for (const speech of hear(self)) listenTo(self, speech, kind === 'scripted');
  say(self);
  const { percepts, talk, prompted } = self.state;
  if (percepts.length > 0) {
    const rated = percepts.map((percept) => ({ ...percept, importance: IMPORTANCE }));
    remember(self, rated);
    self.update({ percepts: [] });
  }

  const move = nextMove(self);
  const activity = move ? phrases.walking() : phrases.around;
  const place = move ? {} : placeOf(self, self.body.at);
  noteAction(self, activity, { category: 'leisure', ...place }, order?.cause);
  const face = {
    activity,
    emoji: move ? WALKING_EMOJI : '🙂',
    ...(kind === 'player' && { player: true as const }),
  };
  if (move) return self.decide(face, { move });
  const restUntil = talk?.myTurn ? talk.quietStep : clock.stepAt(self.minute + DAY_MINUTES);
  return self.decide(face, prompted.length > 0 ? {} : { restUntil });
}

/** Here `partners` are those who wait for an answer, and `done` those last heard or spoken to. */
function listenTo(self: ResidentTurn, { speaker, says }: HeardSpeech, scripted: boolean): void {
  const { step } = self.turn;
  const talk = self.state.talk ?? openTalk([], step);
  // A script does not answer another script, since neither would ever stop.
  const fromScript =
    says.conversation !== undefined && !speaker.face.talking && !speaker.face.player;
  const expects = scripted && self.state.script.length > 0 && !says.final && !fromScript;
  const others = talk.partners.filter(({ id }) => id !== speaker.id);
  const partners = expects ? [...others, { id: speaker.id, name: speaker.name }] : others;
  const quietStep = speaker.face.player
    ? step
    : Math.max(talk.quietStep, step - 1 + stepsToSay(self, says.text));
  const conversation = says.final ? null : (says.conversation ?? says.id);
  self.update({
    talk: {
      ...talk,
      conversation,
      partners,
      done: [speaker.id],
      myTurn: partners.length > 0,
      quietStep,
    },
  });
}

function say(self: ResidentTurn): void {
  const { talk, script, nextLine } = self.state;
  let speech = takePrompted(self);
  if (!speech && talk?.myTurn && self.turn.step >= talk.quietStep) {
    // A line cites nothing: what was heard had no part in its words.
    speech = { text: script[nextLine]!, to: talk.partners, causes: [] };
    self.update({ nextLine: (nextLine + 1) % script.length });
  }
  if (!speech) return;
  const done = speech.to.map(({ id }) => id);
  const goesOn = talk?.done.some((id) => done.includes(id));
  const { conversation } = utter(self, {
    ...speech,
    conversation: goesOn ? talk!.conversation : null,
  });
  self.update({
    talk: { ...openTalk([], self.state.spoke!.untilStep), conversation, done, myTurn: false },
  });
}
