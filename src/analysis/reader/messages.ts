import { MessageStore } from '../../../domain/channels/messageStore.js';
import type { ChannelMessage } from '../../../domain/channels/channel.js';
import { parseCause } from '../../../domain/causes.js';
import type { Acted, LogEvent, Read, Started } from '../../../domain/events.js';

export const hasChannels = ({ channels = [] }: Started): boolean => channels.length > 0;

/** Gives the messages that logged turns read, as it follows a history from its start. */
export class MessageReader {
  readonly #store: MessageStore;
  /** By step and id, the messages that may yet be delivered as mail. */
  readonly #recent = new Map<number, Map<string, ChannelMessage>>();
  readonly #maxDelay: number;

  constructor({ channels = [] }: Started, nameOf: (agent: number) => string) {
    this.#store = new MessageStore(channels, nameOf);
    this.#maxDelay = Math.max(0, ...channels.map(({ delay }) => delay));
  }

  mailOf({ received = [] }: Acted): ChannelMessage[] {
    return received.flatMap((id) => {
      const cause = parseCause(id);
      return (cause?.kind === 'message' && this.#recent.get(cause.step)?.get(id)) || [];
    });
  }

  windowOf(read: Read, step: number): readonly ChannelMessage[] {
    return this.#store.read(read, step);
  }

  /** Each message that a turn fetched or was delivered, once. */
  readBy(turn: Acted): ChannelMessage[] {
    const fetched = (turn.reads ?? []).flatMap((read) => this.windowOf(read, turn.step));
    return [...new Map([...this.mailOf(turn), ...fetched].map((one) => [one.id, one])).values()];
  }

  /** Takes the events of a step, once its turns have been asked about. */
  advance(step: number, events: readonly LogEvent[]): void {
    const sent = new Map<string, ChannelMessage>();
    for (const event of events) {
      if (event.kind !== 'acted' || !event.sent) continue;
      for (const message of this.#store.add(event)) sent.set(message.id, message);
    }
    if (sent.size > 0) this.#recent.set(step, sent);
    for (const sentStep of this.#recent.keys()) {
      if (sentStep + this.#maxDelay > step) break;
      this.#recent.delete(sentStep);
    }
    this.#store.forgetBefore(step);
  }
}
