import { defineChannel } from '../../../../../domain/channels/channel.js';
import type { ResidentTurn } from '../residentTurn.js';
import { PHONE_CHANNEL, type PhoneSettings, type TownSpec } from '../spec.js';
import type { PhoneState, TalkLine, TextMessage } from '../state.js';
import { contactsOf, hasPhone } from './contacts.js';
import type { PhoneNetwork } from '../context.js';

/** An exchange of texts ends after so many, or two residents could answer each other for ever. */
const MAX_EXCHANGE = 4;
const MAX_LINES = 12;
const MAX_NEW_CONTACTS = 30;
/** News makes a resident think of texting, but no sooner than this after it last did. */
const MINUTES_BETWEEN_NEWS = 30;

export function createPhones(spec: TownSpec, settings: PhoneSettings): PhoneNetwork {
  const contacts = contactsOf(spec);
  const channel = defineChannel<TextMessage>({
    name: PHONE_CHANNEL,
    delay: Math.max(1, Math.ceil((settings.delayMinutes * 60) / spec.calendar.secondsPerStep)),
    // Who will meet whom is not known in advance, so with new contacts anyone may come to write.
    writers: settings.newContacts ? 'anyone' : (name) => contacts.get(name) ?? [],
    keep: { steps: 1 },
  });
  const phoneless = new Set(
    spec.residents.filter((each) => !hasPhone(each)).map(({ name }) => name),
  );
  return { ...settings, channel, contacts, phoneless };
}

export function updatePhone(self: ResidentTurn, changes: Partial<PhoneState>): void {
  self.update({ phone: { ...self.state.phone!, ...changes } });
}

/** Those whom the resident can text, with its latest new contacts first. */
export function contactNames({ town: { phones }, state }: ResidentTurn): string[] {
  const gained = phones!.newContacts ? state.phone!.gained : [];
  return [...new Set([...gained, ...(phones!.contacts.get(state.name) ?? [])])];
}

export function addContacts(self: ResidentTurn, names: readonly string[]): void {
  const { phones } = self.town;
  if (!phones?.newContacts || !self.state.phone) return;
  const added = names.filter((name) => !phones.phoneless.has(name));
  const gained = [...new Set([...added, ...self.state.phone.gained])];
  updatePhone(self, { gained: gained.slice(0, MAX_NEW_CONTACTS) });
}

export function hastenTexting(self: ResidentTurn): void {
  const { phone } = self.state;
  if (!phone || phone.nextMinute === null) return;
  const soon = (phone.lastMinute ?? -Infinity) + MINUTES_BETWEEN_NEWS;
  updatePhone(self, { nextMinute: Math.min(phone.nextMinute, Math.max(self.minute, soon)) });
}

function addLine(self: ResidentTurn, contact: string, line: TalkLine): void {
  updatePhone(self, {
    lines: [...self.state.phone!.lines, { ...line, contact }].slice(-MAX_LINES),
  });
}

/** Takes in the texts that have arrived. They stay unread while the resident sleeps or talks. */
export function checkPhone(self: ResidentTurn): void {
  const { phones, phrases } = self.town;
  if (!phones || !self.state.phone) return;
  // Residents think of texting at different times.
  if (self.state.phone.nextMinute === null)
    updatePhone(self, {
      nextMinute: self.minute + self.turn.random.integer(1, phones.everyMinutes),
    });
  const arrived = phones.channel
    .mailIn(self.turn.view)
    .map(({ id, from, sender, message }) => ({ id, from, sender, ...message }));
  if (arrived.length > 0) updatePhone(self, { unread: [...self.state.phone.unread, ...arrived] });

  const { unread } = self.state.phone;
  const isWaking = !self.part && !self.state.talk;
  if (unread.length === 0 || !(self.isFree || isWaking)) return;
  for (const { id, from, sender, text } of unread) {
    self.perceive({ kind: 'heard', text: phrases.gotText(from, text), from: sender, causes: [id] });
    addLine(self, from, { id, speaker: from, text });
    addContacts(self, [from]);
  }
  const latest = new Map(unread.map(({ from, count }) => [from, { from, count }]));
  const unanswered = [...latest.values()].filter(({ count }) => count < MAX_EXCHANGE);
  updatePhone(self, { unread: [], unanswered: [...self.state.phone.unanswered, ...unanswered] });
}

/** `cause` is the reply that wrote the text. */
export function sendText(
  self: ResidentTurn,
  to: string,
  message: TextMessage,
  cause: string,
): void {
  const { phones, phrases } = self.town;
  const id = self.turn.send(phones!.channel.of(to), message, [cause]);
  self.perceive({ kind: 'said', text: phrases.sentText(to, message.text), causes: [id] });
  addLine(self, to, { id, speaker: self.state.name, text: message.text });
}
