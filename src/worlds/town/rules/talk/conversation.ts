import { addContacts } from '../phones/phone.js';
import type { Talk } from '../state.js';
import type { ResidentTurn } from '../residentTurn.js';
import {
  hear,
  MAX_SPEECH_SECONDS,
  stepsToSay,
  takePrompted,
  utter,
  type HeardSpeech,
  type Speech,
} from './speech.js';

/*
 * Nobody owns a conversation. Each resident keeps its own account of it, from what it says and
 * from what it sees on the faces of others, and takes its turn when they have finished.
 */

export const MAX_UTTERANCES = 16;
/** How long to wait for an answer: enough for the partner to listen to a third person first. */
const PATIENCE_SECONDS = MAX_SPEECH_SECONDS + 30;
const PLAYER_PATIENCE_SECONDS = 20 * 60;
const MINUTES_BETWEEN_TALKS = 135;
/** Words from someone just parted from are remembered and not answered, or no talk need ever end. */
const PARTING_MINUTES = 10;
const COOLDOWN_MINUTES = 10;

export function openTalk(partners: Talk['partners'], step: number): Talk {
  return {
    conversation: null,
    partners,
    done: [],
    lines: [],
    length: 0,
    myTurn: true,
    playerLine: null,
    quietStep: step,
  };
}

export const listeners = ({ partners, done }: Talk): Talk['partners'] =>
  partners.filter(({ id }) => !done.includes(id));

/** A player who only listens does not keep others talking for ever. */
export const isWithPlayer = ({ playerLine, length }: Talk): boolean =>
  playerLine !== null && length - playerLine <= 4;

export function mustSpeak({ state: { talk }, turn }: ResidentTurn): boolean {
  return talk !== null && talk.myTurn && turn.step >= talk.quietStep && listeners(talk).length > 0;
}

/** When the resident next has to do something about its conversation. */
export function dueStep({ town: { clock } }: ResidentTurn, talk: Talk): number {
  if (talk.myTurn || listeners(talk).length === 0) return talk.quietStep;
  return (
    talk.quietStep +
    2 +
    clock.stepsIn(isWithPlayer(talk) ? PLAYER_PATIENCE_SECONDS : PATIENCE_SECONDS)
  );
}

/** Hears, says what mail asks for, and ends a conversation that is over. It needs no model. */
export function updateConversation(self: ResidentTurn): void {
  const { step, view } = self.turn;
  const heard = hear(self);
  if (heard.length > 0) join(self, heard);

  const prompted = takePrompted(self);
  if (prompted) {
    const { talk } = self.state;
    const strangers = prompted.to.filter(
      ({ id }) => !talk?.partners.some((partner) => partner.id === id),
    );
    self.update({
      talk: talk
        ? { ...talk, partners: [...talk.partners, ...strangers] }
        : openTalk(strangers, step),
    });
    speak(self, prompted);
  }

  let { talk } = self.state;
  if (!talk) return;
  const gone = listeners(talk).filter(({ id }) => !view.others.some((other) => other.id === id));
  if (gone.length > 0) {
    talk = { ...talk, done: [...talk.done, ...gone.map(({ id }) => id)] };
    self.update({ talk });
  }
  if (step >= dueStep(self, talk) && !mustSpeak(self)) leave(self);
}

function join(self: ResidentTurn, heard: readonly HeardSpeech[]): void {
  const { step } = self.turn;
  const { met, spoke } = self.state;
  const me = self.body.id;
  let { talk } = self.state;
  let yields = false;
  for (const { speaker, says } of heard) {
    const { id, name, face } = speaker;
    const known = talk?.partners.some((partner) => partner.id === id) ?? false;
    const parted = met.find((entry) => entry.id === id)?.parted ?? -Infinity;
    if (!known && !face.player && self.minute - parted < PARTING_MINUTES) continue;

    // Of two who spoke to each other at once, the one with the lower id goes on.
    const collided =
      spoke?.step === step - 1 && !face.player && self.body.face.says?.to.includes(id);
    yields ||= Boolean(collided) && id < me;
    const before = talk ?? openTalk([], step);
    const adopts = before.conversation === null || (known && (!collided || id < me));
    const others = before.done.filter((other) => other !== id);
    talk = {
      ...before,
      conversation: adopts
        ? (says.conversation ?? before.conversation ?? says.id)
        : before.conversation,
      partners: known ? before.partners : [...before.partners, { id, name }],
      done: says.final ? [...others, id] : face.player ? others : before.done,
      lines: [...before.lines, { id: says.id, speaker: name, text: says.text }].slice(
        -MAX_UTTERANCES,
      ),
      length: before.length + 1,
      myTurn: !yields,
      playerLine: face.player ? before.length : before.playerLine,
      quietStep: face.player
        ? step
        : Math.max(before.quietStep, step - 1 + stepsToSay(self, says.text)),
    };
  }
  if (talk !== self.state.talk) self.update({ talk });
}

export function speak(self: ResidentTurn, speech: Omit<Speech, 'conversation'>): void {
  const talk = self.state.talk!;
  const { id, conversation } = utter(self, { ...speech, conversation: talk.conversation });
  self.update({
    talk: {
      ...talk,
      conversation,
      done: speech.final ? talk.partners.map((partner) => partner.id) : talk.done,
      lines: [...talk.lines, { id, speaker: self.state.name, text: speech.text }].slice(
        -MAX_UTTERANCES,
      ),
      length: talk.length + 1,
      myTurn: false,
      quietStep: self.state.spoke!.untilStep,
    },
  });
}

/** Says nothing more. The conversation ends in the next step. */
export function fallSilent(self: ResidentTurn): void {
  const talk = self.state.talk!;
  self.update({ talk: { ...talk, myTurn: false, done: talk.partners.map(({ id }) => id) } });
}

function leave(self: ResidentTurn): void {
  const { partners, length } = self.state.talk!;
  startCooldown(self, partners, MINUTES_BETWEEN_TALKS, length > 0);
  if (length > 1)
    addContacts(
      self,
      partners.map(({ name }) => name),
    );
  self.update({ talk: null });
}

/** Starts no conversation for a little while, and none with these people for longer. */
export function startCooldown(
  self: ResidentTurn,
  people: Talk['partners'],
  minutes: number,
  parted = false,
): void {
  const until = self.minute + minutes;
  const from = people.map(({ id }) => ({ id, until, ...(parted && { parted: self.minute }) }));
  const kept = self.state.met.filter(
    ({ id, until }) => until > self.minute && !from.some((entry) => entry.id === id),
  );
  self.update({ met: [...kept, ...from], reservedUntil: self.minute + COOLDOWN_MINUTES });
}
