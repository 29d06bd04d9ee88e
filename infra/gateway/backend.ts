import type { GatewayCall } from '../../actors/ports/gateway.js';
import type { Reply, Usage } from '../../domain/model.js';
import type { Rank } from './priorityQueue.js';
import type { Endpoint } from './settings.js';

/** The settings that can differ between purposes on one endpoint. */
export type ModelChoice = Pick<
  Endpoint,
  'model' | 'price' | 'contextTokens' | 'reasoningTokens' | 'extraBody'
>;

export interface BackendCall {
  readonly call: GatewayCall;
  readonly choice: ModelChoice;
  readonly rank: Rank;
  readonly estimatedInputTokens: number;
  /** The `traceparent` of the call's own span. */
  readonly trace: string | undefined;
}

export interface Completion {
  readonly reply: Reply;
  readonly usage: Usage;
  readonly model: string;
  readonly provider: string;
  readonly responseId?: string;
  readonly server?: URL;
}

/**
 * - `busy`: the server asks for fewer calls.
 * - `down`: the server cannot be reached, or is not ready.
 * - `failover`: one replica is down, and another is up.
 * - `timeout`, `failed`: this attempt went wrong, and another may not.
 * - `fatal`: no retry can help.
 */
type FaultKind = 'busy' | 'down' | 'failover' | 'timeout' | 'failed' | 'fatal';

/** A failed attempt. Its message is fit for users, and holds no key. */
export class CallFault extends Error {
  constructor(
    readonly kind: FaultKind,
    message: string,
    readonly retryAfterMs?: number,
  ) {
    super(message);
  }
}

export interface CallAttempt {
  /** False for as long as the attempt can be aborted at no cost. */
  begun(): boolean;
  promote?(rank: Rank): void;
  /** Stops the attempt, which then reports nothing, and estimates what it has used. */
  abort(): Usage;
}

export type TrialResult = Readonly<{ model: string; contextTokens: number }>;

/** The replicas behind one endpoint: real servers, or the offline model. */
export interface ModelBackend {
  /** How many more calls of a tier it takes now. */
  freeSlots(tier: number): number;
  /** When a replica in cooldown will take calls again, if one does. */
  cooldownEndsMs(): number | undefined;
  capacity(): number;
  /** The provider and the model, as far as they are known yet. */
  target(choice: ModelChoice): { provider: string; model: string | undefined };
  /** Needs a free slot. It never calls `report` synchronously. */
  start(queued: BackendCall, report: (outcome: Completion | CallFault) => void): CallAttempt;
  /** Proves that the model answers, and tells its name and context. */
  check(choice: ModelChoice, embeds: boolean): Promise<TrialResult>;
  close(): Promise<void>;
}

/** How far urgent calls may go past a limit on concurrency. */
export const URGENT_HEADROOM = 4;
