import type { ChannelMessage, ReadRequest } from '../../domain/channels/channel.js';
import type { Discarded, Replied } from '../../domain/events.js';
import type { TurnInput, Proposal } from '../../domain/turn/turn.js';
import type { GatewayLoad, Priority } from './gateway.js';
import type { MatchedGroup } from '../../domain/groups.js';

/**
 * Under a backlog, a lower band is served first:
 * 0 a person waits, 1 the lowest steps of the run, 2 steps further ahead, 3 speculation.
 */
export const BANDS = 4;
export type Band = 0 | 1 | 2 | 3;

interface AgentMessage {
  /** Decides the shard. */
  readonly agent: number;
  readonly step: number;
  readonly band: Band;
  /** A W3C `traceparent`. */
  readonly trace?: string;
}

/** Take this step. */
export interface Release extends AgentMessage {
  readonly type: 'release';
  readonly input: TurnInput;
  readonly priority: Priority;
  /** Every step before this one is committed, so a message about one is stale. */
  readonly floor: number;
  /** Grows when a step is released anew: by a new scheduler, or after a refusal. */
  readonly attempt: number;
  /** The last proposal rested on replies other than those logged, so go back to the log. */
  readonly refused?: true;
  /** The agent is the first of a group, and takes the step for the other members too. */
  readonly group?: Omit<MatchedGroup, 'members'> & { readonly others: readonly TurnInput[] };
}

/** The inputs of all for whom a release takes the step. */
export const inputsOf = ({ input, group }: Release): readonly TurnInput[] =>
  group ? [input, ...group.others] : [input];

/** What to call those for whom a release takes the step. */
export const subjectOf = ({ input, group }: Release): string =>
  group ? `Group ${group.number}` : input.view.self.name;

/** One agent's proposal, and now and then the state that it leaves. */
export interface Decided {
  readonly proposal: Proposal;
  readonly snapshot?: string;
}

/** Take this step in a shadow copy, on a guessed view. It replaces the agent's earlier guess. */
export interface Guess extends AgentMessage {
  readonly type: 'guess';
  readonly input: TurnInput;
}

/** The agent's guess from `step` on was wrong: cancel its calls. */
export interface Retraction extends AgentMessage {
  readonly type: 'retraction';
}

/** The calls of this step have become more pressing. */
export interface Promotion extends AgentMessage {
  readonly type: 'promotion';
  readonly priority: Priority;
}

/** What the reads of one `read` report see. */
export interface Messages extends AgentMessage {
  readonly type: 'messages';
  readonly results: readonly (readonly [ReadRequest, readonly ChannelMessage[]])[];
}

/** From the scheduler to the worker that owns the agent. */
export type Order = Release | Guess | Retraction | Promotion | Messages;

/** From a worker to the scheduler. */
export type Report = AgentMessage &
  (
    | { readonly type: 'spent'; readonly event: Replied | Discarded }
    /** The turn waits for these. It asks again when its release is repeated. */
    | { readonly type: 'read'; readonly requests: readonly ReadRequest[] }
    /** It asks for its step to be committed. `decided` follows the order of the release's inputs. */
    | { readonly type: 'commit'; readonly decided: readonly Decided[] }
    /** A shadow has decided, or without a proposal has given up. `basis` names the guess. */
    | {
        readonly type: 'guessed';
        readonly basis: string;
        readonly proposal?: Proposal;
        readonly load: GatewayLoad;
      }
    /** Its turn has gone on for seconds with no call in flight. It is repeated while that lasts. */
    | { readonly type: 'stuck' }
    /** From a worker in another process, for the run to show and keep. It concerns no one agent. */
    | { readonly type: 'warned'; readonly message: string }
    /** Likewise of no one agent: a worker has taken over agents, whose orders so far may be lost. */
    | { readonly type: 'tookOver' }
    | { readonly type: 'stalled'; readonly status: 'paused' | 'failed'; readonly reason: string }
  );

/**
 * One end of a bus. Messages are JSON. Those of one agent arrive in the order sent, and otherwise
 * by band and step. The actors bear with duplicates, late messages and losses: the scheduler
 * sends a release again until it is committed.
 */
export interface Link<Out, In> {
  /** Returns at once. Messages sent in one tick may travel together. */
  send(message: Out): void;
  /** `receive` returns at once too, so it never holds up other partitions. */
  listen(receive: (messages: readonly In[]) => void): void;
}

export type SchedulerLink = Link<Order, Report>;
export type WorkerLink = Link<Report, Order>;
