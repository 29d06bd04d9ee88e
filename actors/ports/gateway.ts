import type { Timing } from '../../domain/events.js';
import type { ModelRequest, Reply, SentSettings, Usage } from '../../domain/model.js';
import type { World } from '../../domain/world.js';

/** Lower goes first: by `tier`, and then by `step`. */
export interface Priority {
  readonly tier: Tier;
  readonly step: number;
}

/** A person waits for an urgent call. A speculative one may never be needed. */
export const Tier = { urgent: 0, normal: 1, speculative: 2 } as const;
export type Tier = (typeof Tier)[keyof typeof Tier];

/** Names a call alike in every process that makes it, so that a batch job's reply finds it again. */
export interface CallName {
  /** Absent for a call that the runs of a study share. */
  readonly run?: string;
  readonly key: string;
}

export interface GatewayCall {
  readonly name?: CallName;
  readonly request: ModelRequest;
  readonly priority: Priority;
  /** Keeps an agent on one replica, and orders calls of one priority asked at one virtual instant. */
  readonly agent: number;
  /** The agent whose worker makes the call. In a group's step, that is the first member. */
  readonly host?: number;
  /** For sampling, below 2^31. The offline reply depends on this and the request alone. */
  readonly seed: number;
  /** The replies that made the request's tool calls, where their reasoning has to go back. */
  readonly earlierReplies?: readonly Reply[];
  /** Where one purpose has several questions, names this one for a message: `the question "age"`. */
  readonly question?: string;
  readonly improvise?: World['improvise'];
  /** The `traceparent` of the step that asks. */
  readonly trace?: string;
}

export interface CallUsage {
  readonly usage: Usage;
  readonly timing: Timing;
}

export interface CallResult extends CallUsage {
  readonly reply: Reply;
  readonly model: string;
  readonly sent?: SentSettings;
  readonly traceId?: string;
}

export interface PendingCall {
  /** Rejects with a `PauseError` where retries cannot help. It never settles once withdrawn. */
  readonly answer: Promise<CallResult>;
  /** Moves the call forward, if it still waits. */
  promote(priority: Priority): void;
  /** Takes the call back if it has not been sent, and tells whether it did. */
  withdraw(): boolean;
  /** Withdraws the call even if it has been sent, and then estimates what it has used. */
  cancel(): (CallUsage & Pick<SentSettings, 'namedModel'>) | undefined;
}

export interface GatewayLoad {
  /** Calls that the servers have. */
  readonly inFlight: number;
  readonly queued: number;
  /** How many calls the servers can work on at once, as far as is known. */
  readonly capacity: number;
  /** Why calls are being tried again, until one is answered. */
  readonly fault?: string;
}

export interface Gateway {
  send(call: GatewayCall): PendingCall;
  load(): GatewayLoad;
}
