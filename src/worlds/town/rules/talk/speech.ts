import { estimateTokens } from '../../../../../domain/model.js';
import type { Body } from '../../../../../domain/world.js';
import type { ResidentTurn } from '../residentTurn.js';
import type { TownFace } from '../spec.js';

/** About 240 characters a minute. */
const SECONDS_PER_TOKEN = 1;
export const MAX_SPEECH_SECONDS = 90;
const HEARD_KEPT = 8;

export interface HeardSpeech {
  readonly speaker: Body<TownFace>;
  readonly says: NonNullable<TownFace['says']>;
}

export interface Speech {
  readonly text: string;
  readonly to: readonly { readonly id: number; readonly name: string }[];
  /** Null for the first words of one. */
  readonly conversation: string | null;
  readonly final?: boolean;
  readonly causes: readonly string[];
}

export function stepsToSay({ town }: ResidentTurn, text: string): number {
  return town.clock.stepsIn(Math.min(MAX_SPEECH_SECONDS, estimateTokens(text) * SECONDS_PER_TOKEN));
}

/** Takes in all that is newly said to the resident, by however many. */
export function hear(self: ResidentTurn): HeardSpeech[] {
  const addressed = self.turn.view.others.filter(({ face }) =>
    face?.says?.to.includes(self.body.id),
  );
  const fresh = addressed
    .map((speaker) => ({ speaker, says: speaker.face.says! }))
    .filter(({ says }) => !self.state.heard.includes(says.id));
  for (const { speaker, says } of fresh) {
    const text = self.town.phrases.heard(speaker.name, says.text);
    self.perceive({ kind: 'heard', text, from: speaker.id, causes: [says.id] });
  }
  if (fresh.length > 0) {
    const showing = addressed.map(({ face }) => face.says!.id);
    const earlier = self.state.heard.filter((id) => !showing.includes(id)).slice(-HEARD_KEPT);
    self.update({ heard: [...earlier, ...showing] });
  }
  return fresh;
}

/** Notes an utterance, and puts it on the face for as long as it takes to say. */
export function utter(self: ResidentTurn, speech: Speech): { id: string; conversation: string } {
  const { text, final, causes } = speech;
  const to = speech.to.map(({ id }) => id);
  const conversation = speech.conversation ?? self.nextNoteId;
  const id = self.note('utterance', text, { to, conversation }, causes);
  self.says = { text, to, id, conversation, ...(final && { final }) };
  const { step } = self.turn;
  self.update({ spoke: { step, untilStep: step + stepsToSay(self, text) } });
  if (to.length > 0) {
    const names = speech.to.map(({ name }) => name).join(', ');
    self.perceive({ kind: 'said', text: self.town.phrases.said(names, text), causes: [id] });
  }
  return { id, conversation };
}

/** The next words that mail asks for: to the one named if in sight, or else to all who are awake. */
export function takePrompted(self: ResidentTurn): Omit<Speech, 'conversation'> | undefined {
  const [next, ...later] = self.state.prompted;
  if (!next) return undefined;
  self.update({ prompted: later });
  const { others } = self.turn.view;
  const wanted = next.to?.trim().toLowerCase();
  const awake = others.filter(({ face }) => !face?.asleep);
  const everyone = awake.length > 0 ? awake : others;
  const to = wanted ? others.filter(({ name }) => name.toLowerCase() === wanted) : everyone;
  return { text: next.text, to: to.map(({ id, name }) => ({ id, name })), causes: [next.cause] };
}
