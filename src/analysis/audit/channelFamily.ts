import type { ChannelSpec } from '../../../domain/channels/channel.js';

/** An agent's turn, and the number of its commit. */
export interface CommittedTurn {
  readonly agent: number;
  readonly name: string;
  readonly step: number;
  readonly seq: number;
  readonly committed?: number;
}

export interface SentMessage {
  readonly id: string;
  readonly channel: string;
  /** Among its turn's messages. */
  readonly index: number;
  readonly hash: number;
  readonly turn: CommittedTurn;
}

interface StepOutput {
  readonly step: number;
  readonly turns: readonly CommittedTurn[];
  readonly messages: readonly SentMessage[];
}

/** What a lock-step run could read on one family's channels, written apart from the engine's store. */
export class ChannelFamily {
  /** The steps whose messages are still within the delay, the earliest first. */
  readonly #delayed: StepOutput[] = [];
  /** Readable messages, oldest first. The channel that was written longest ago comes first. */
  readonly #channels = new Map<string, SentMessage[]>();
  /** Of the turns that are past the delay: each agent's last, and the one committed last of all. */
  readonly #lastTurns = new Map<string, CommittedTurn>();
  #lastCommitted: CommittedTurn | undefined;
  #step = 0;

  constructor(readonly rules: ChannelSpec) {}

  /** Takes steps in order, each with its messages in the order of sender and sending. */
  add(output: StepOutput): void {
    this.#delayed.push(output);
  }

  /** Moves on to a step, and returns the messages that can be read in it for the first time. */
  advanceTo(step: number): readonly SentMessage[] {
    const { delay, writers, keep } = this.rules;
    this.#step = step;
    let arrived: readonly SentMessage[] = [];
    while (this.#delayed[0] && this.#delayed[0].step <= step - delay) {
      const { step: sentStep, turns, messages } = this.#delayed.shift()!;
      if (sentStep === step - delay) arrived = messages;
      for (const turn of turns) {
        if (writers === 'owner') this.#lastTurns.set(turn.name, turn);
        if ((turn.committed ?? 0) > (this.#lastCommitted?.committed ?? 0))
          this.#lastCommitted = turn;
      }
      for (const message of messages) {
        const list = this.#channels.get(message.channel) ?? [];
        list.push(message);
        while (
          list.length > (keep.messages ?? Infinity) ||
          list[0]!.turn.step < sentStep - (keep.steps ?? Infinity)
        )
          list.shift();
        this.#channels.delete(message.channel);
        this.#channels.set(message.channel, list);
      }
    }
    for (const [channel, list] of this.#channels) {
      if (list.at(-1)!.turn.step >= this.#firstKeptStep) break;
      this.#channels.delete(channel);
    }
    return arrived;
  }

  /** The messages that a read must return in the present step. */
  window(channel: string, limit = Infinity, since = 0): SentMessage[] {
    const fromStep = Math.max(since, this.#firstKeptStep);
    const messages = (this.#channels.get(channel) ?? []).filter(
      ({ turn }) => turn.step >= fromStep,
    );
    return messages.slice(Math.max(0, messages.length - limit));
  }

  /**
   * The last committed of the turns that could have written to a channel, from `since` until the
   * delay. A reader must wait for it whether or not it did write. The log lacks listed writers.
   */
  turnToAwait(channel: string, since = 0): CommittedTurn | undefined {
    const { name, writers } = this.rules;
    if (writers === 'listed') return undefined;
    const owner = channel.slice(name.length + 1);
    const turn = writers === 'owner' ? this.#lastTurns.get(owner) : this.#lastCommitted;
    return turn && turn.step >= since ? turn : undefined;
  }

  get #firstKeptStep(): number {
    return this.#step - this.rules.delay - (this.rules.keep.steps ?? Infinity) + 1;
  }
}
