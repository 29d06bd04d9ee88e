import { replyId } from '../../domain/causes.js';
import type { Replied } from '../../domain/events.js';
import type { CallInfo } from './contract.js';

/** A logged call, without its prompt and its reply. */
export function callInfoOf({
  agent,
  step,
  key,
  request,
  reply,
  timing,
  ...call
}: Replied): CallInfo {
  return {
    id: replyId(agent, step, key),
    step,
    purpose: request.purpose,
    model: call.model,
    usage: call.usage,
    waitedMs: timing.sentMs - timing.askedMs,
    servedMs: timing.endedMs - timing.sentMs,
    refusal: reply.refusal,
    speculative: call.speculative,
    inherited: call.inherited,
  };
}
