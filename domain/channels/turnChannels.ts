import { messageId } from '../causes.js';
import { RuleError } from '../errors.js';
import type { Read, Sent } from '../events.js';
import { addHash, hashMessage } from '../fingerprint.js';
import { freeze } from '../turn/freeze.js';
import type { TurnHost, TurnRecorder } from '../turn/recorder.js';
import type { Turn } from '../world.js';
import type { ChannelMessage, ReadRequest, ReadWindow } from './channel.js';

/** Hands `read` and `send` to one turn, and keeps what it did with them. */
export class TurnChannels {
  sent: Sent[] | undefined;
  /** In the order asked, and whole once every read has been answered. */
  reads: Read[] | undefined;

  constructor(
    private readonly agent: number,
    private readonly step: number,
    private readonly recorder: TurnRecorder,
    private readonly host: TurnHost,
  ) {}

  readonly read = ((channel: string, window: ReadWindow = {}) => {
    this.recorder.requireOpen('read a channel');
    const request = requestOf(channel, window);
    const reads = (this.reads ??= []);
    const index = reads.length;
    reads.push(readOf(request, []));
    return this.recorder.inOrder(this.host.read(request), (messages) => {
      if (messages.length > 0) reads[index] = readOf(request, messages);
      return freeze(messages, 'A message');
    });
  }) as Turn['read'];

  readonly send: Turn['send'] = (channel, message, causes) => {
    this.recorder.requireOpen('sent a message');
    if (typeof channel !== 'string' || message === undefined)
      throw new RuleError('`send` needs the name of a channel, and a message.');
    if (
      causes !== undefined &&
      !(Array.isArray(causes) && causes.every((id) => typeof id === 'string'))
    )
      throw new RuleError('The causes of a message must be a list of ids.');
    // A copy through JSON is the same in this process as after a resume or on another worker.
    const copy: unknown = JSON.parse(JSON.stringify(freeze(message, 'A message')));
    const sent = { channel, message: copy, causes: causes?.length ? [...causes] : undefined };
    this.sent ??= [];
    this.sent.push(freeze(sent, 'A message'));
    return messageId(this.agent, this.step, this.sent.length - 1);
  };
}

function requestOf(channel: string, window: ReadWindow): ReadRequest {
  const { limit, since } = window;
  const isValid =
    typeof channel === 'string' &&
    typeof window === 'object' &&
    Object.keys(window).every((key) => key === 'limit' || key === 'since') &&
    (limit === undefined || (Number.isSafeInteger(limit) && limit >= 0)) &&
    (since === undefined || Number.isSafeInteger(since));
  if (isValid) return { channel, limit, since };
  throw new RuleError(
    '`read` needs the name of a channel, and may be given { limit, since } as whole numbers.',
  );
}

function readOf({ channel, limit, since }: ReadRequest, messages: readonly ChannelMessage[]): Read {
  const count = messages.length;
  if (count === 0) return { channel, limit, since, count };
  const saw = messages.reduce((sum, message) => addHash(sum, hashMessage(message)), 0);
  return { channel, limit, since, count, first: messages[0]!.id, last: messages.at(-1)!.id, saw };
}
