import type { ReadRequest } from '../../domain/channels/channel.js';
import type { MessageStore } from '../../domain/channels/messageStore.js';
import type { ChannelWriters } from '../../domain/channels/writers.js';
import type { Schedule } from '../../domain/schedule/schedule.js';
import type { Outbox } from './outbox.js';
import type { OpenTurn } from './runningCluster.js';

/**
 * Answers the reads of open turns. An answer depends on the request and the step alone, so one that
 * is asked for again is simply given again. It goes through the outbox, like every order.
 */
export class ReadServer {
  constructor(
    private readonly messages: MessageStore,
    private readonly writers: ChannelWriters,
    private readonly schedule: Schedule,
    private readonly outbox: Outbox,
  ) {}

  /** Throws a `RuleError` for a channel that the world does not have. */
  ask(turn: OpenTurn, requests: readonly ReadRequest[]): void {
    const { agent, step } = turn.release;
    const waits = requests.map(({ channel }) => this.writers.waitFor(channel));
    const key = JSON.stringify(requests);
    const waiting = (turn.reads ??= new Set());
    if (waiting.has(key)) return;
    waiting.add(key);
    this.schedule.afterWriters(agent, step, waits, () => {
      waiting.delete(key);
      if (turn.accepted) return;
      const results = requests.map(
        (request) => [request, this.messages.read(request, step)] as const,
      );
      const { band, trace } = turn.release;
      this.outbox.send({ type: 'messages', agent, step, band, trace, results });
    });
  }
}
