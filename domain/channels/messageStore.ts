import { messageId } from '../causes.js';
import { required } from '../errors.js';
import type { Acted } from '../events.js';
import { firstIndex } from '../firstIndex.js';
import { freeze } from '../turn/freeze.js';
import { familyOf, type ChannelMessage, type ChannelSpec, type ReadRequest } from './channel.js';

/** Old messages are swept out once the store has doubled, and holds at least this many. */
const MIN_SWEEP = 64;

export interface MessageStoreSnapshot {
  readonly floor: number;
  readonly channels: readonly (readonly ChannelMessage[])[];
}

/** What a step sent, as its readers get it. */
export function messagesOf({ agent, step, sent = [] }: Acted, from: string): ChannelMessage[] {
  return sent.map(({ channel, message }, index) => {
    const id = messageId(agent, step, index);
    return freeze({ id, channel, from, sender: agent, step, message }, 'A message');
  });
}

/**
 * The fold of all that was sent, as far as it can still be read. Each message is held once, however
 * many read it. Steps may be added out of order: the caller reads only once all writers are through.
 */
export class MessageStore {
  /** By name, each in the order of step, sender and sending. */
  readonly #channels = new Map<string, ChannelMessage[]>();
  /**
   * By name, what has been added since a message came out of order. A read merges it in, since
   * inserting each message would take quadratic time in a channel that thousands write to.
   */
  readonly #late = new Map<string, ChannelMessage[]>();
  readonly #families: Map<string, ChannelSpec>;
  #floor = -Infinity;
  #size = 0;
  #sweepAt = MIN_SWEEP;

  constructor(
    families: readonly ChannelSpec[] = [],
    private readonly nameOf: (agent: number) => string,
  ) {
    this.#families = new Map(families.map((family) => [family.name, family]));
  }

  get families(): ReadonlyMap<string, ChannelSpec> {
    return this.#families;
  }

  /** How many messages are in memory. */
  get size(): number {
    return this.#size;
  }

  add(event: Acted): ChannelMessage[] {
    const messages = messagesOf(event, this.nameOf(event.agent));
    for (const message of messages) {
      const { channel } = message;
      const list = this.#channels.get(channel);
      if (!list) this.#channels.set(channel, [message]);
      else if (this.#late.has(channel)) this.#late.get(channel)!.push(message);
      else if (bySending(list.at(-1)!, message) > 0) this.#late.set(channel, [message]);
      else list.push(message);
    }
    this.#size += messages.length;
    return messages;
  }

  /** What a read at a step sees, oldest first. */
  read(
    { channel, limit = Infinity, since = -Infinity }: ReadRequest,
    step: number,
  ): ChannelMessage[] {
    const list = this.#listOf(channel);
    if (!list) return [];
    const [start, end] = this.#window(channel, list, step);
    return list.slice(Math.max(start, end - limit, firstSentFrom(list, since)), end);
  }

  /** The step in which a message arrives. */
  arrivalOf({ channel, step }: ChannelMessage): number {
    return step + this.#familyOf(channel).delay;
  }

  /** What arrives for a subscriber in a step. Its own messages are left out. */
  mail(agent: number, subscriptions: readonly string[], step: number): ChannelMessage[] {
    const mail = subscriptions.flatMap((channel) => {
      const list = this.#listOf(channel) ?? [];
      const sent = step - this.#familyOf(channel).delay;
      return list.slice(firstSentFrom(list, sent), firstSentFrom(list, sent + 1));
    });
    const indexOf = ({ id }: ChannelMessage): number => Number(id.slice(id.lastIndexOf('.') + 1));
    return mail
      .filter(({ sender }) => sender !== agent)
      .sort((a, b) => bySending(a, b) || indexOf(a) - indexOf(b));
  }

  /** The first step, from `step` on, in which something sent so far arrives for a subscriber. */
  nextMail(agent: number, subscriptions: readonly string[], step: number): number {
    let next = Infinity;
    for (const channel of subscriptions) {
      const list = this.#listOf(channel) ?? [];
      let index = firstSentFrom(list, step - this.#familyOf(channel).delay);
      while (list[index]?.sender === agent) index++;
      if (index < list.length) next = Math.min(next, this.arrivalOf(list[index]!));
    }
    return next;
  }

  /** Takes note that nothing will be read or delivered before a step any more. */
  forgetBefore(floor: number): void {
    this.#floor = floor;
    if (this.#size >= this.#sweepAt) this.#sweep();
  }

  snapshot(): MessageStoreSnapshot | undefined {
    this.#sweep();
    if (this.#size === 0) return undefined;
    // By name, so that it does not depend on when the store was swept.
    const channels = [...this.#channels.keys()].sort().map((name) => this.#channels.get(name)!);
    return { floor: Math.max(this.#floor, 0), channels };
  }

  restore({ floor, channels }: MessageStoreSnapshot): void {
    for (const list of channels) {
      this.#channels.set(list[0]!.channel, [...freeze(list, 'A message')]);
      this.#size += list.length;
    }
    this.#floor = floor;
  }

  #listOf(channel: string): ChannelMessage[] | undefined {
    const list = this.#channels.get(channel);
    const late = list && this.#late.get(channel);
    if (!late) return list;
    this.#late.delete(channel);
    mergeInto(list, late.sort(bySending));
    return list;
  }

  #familyOf(channel: string): ChannelSpec {
    return required(this.#families.get(familyOf(channel)), 'only declared channels are used');
  }

  /** The part of a list that a read at a step can reach. Its start only moves forward with the step. */
  #window(channel: string, list: readonly ChannelMessage[], step: number): [number, number] {
    const { delay, keep } = this.#familyOf(channel);
    const end = firstSentFrom(list, step - delay + 1);
    const unexpired = firstSentFrom(list, step - delay + 1 - (keep.steps ?? Infinity));
    return [Math.max(unexpired, end - (keep.messages ?? Infinity)), end];
  }

  #sweep(): void {
    for (const channel of this.#late.keys()) this.#listOf(channel);
    for (const [channel, list] of this.#channels) {
      const [readable] = this.#window(channel, list, this.#floor);
      const undelivered = firstSentFrom(list, this.#floor - this.#familyOf(channel).delay);
      this.#size -= list.splice(0, Math.min(readable, undelivered)).length;
      if (list.length === 0) this.#channels.delete(channel);
    }
    this.#sweepAt = Math.max(MIN_SWEEP, 2 * this.#size);
  }
}

const bySending = (a: ChannelMessage, b: ChannelMessage): number =>
  a.step - b.step || a.sender - b.sender;

/** Both are in order. It works from the end, and so leaves the start of a long list alone. */
function mergeInto(list: ChannelMessage[], added: readonly ChannelMessage[]): void {
  let old = list.length - 1;
  for (const message of added) list.push(message);
  for (let next = added.length - 1; next >= 0;) {
    const place = old + next + 1;
    const isOldLater = old >= 0 && bySending(list[old]!, added[next]!) > 0;
    list[place] = isOldLater ? list[old--]! : added[next--]!;
  }
}

const firstSentFrom = (list: readonly ChannelMessage[], step: number): number =>
  firstIndex(list, (message) => message.step >= step);
