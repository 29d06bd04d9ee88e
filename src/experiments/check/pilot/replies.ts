import { z } from 'zod';
import type { CallResult } from '../../../../actors/ports/gateway.js';
import { reachedCap, sumUsage, type ChatRequest, type Reply } from '../../../../domain/model.js';
import { labelProbabilities, MIN_ON_LABELS, sumOf } from '../../../../domain/probabilities/read.js';
import { readReply } from '../../../../domain/replies/read.js';
import { HealthCounter, type ReplyGroup } from '../../../analysis/health/counter.js';
import type { ReplyHealth } from '../../../analysis/health/counter.js';
import { observeReply } from '../../../analysis/health/observe.js';
import type { SampledCall } from '../estimate.js';
import type { PilotCall } from '../report.js';
import type { DrawnCall } from './prompts.js';

/** A call of the offline sample, and what a real model made of it. */
export interface AnsweredCall {
  readonly call: DrawnCall;
  readonly result: CallResult;
  /** Why `ask` would not take the reply. */
  readonly fault?: string;
}

export function answeredCall(call: DrawnCall, result: CallResult): AnsweredCall {
  return { call, result, fault: faultOf(call.request, result.reply) };
}

/** The log has the schema as JSON alone, so a world's own refinements are not applied. */
function faultOf({ schema, labels }: ChatRequest, reply: Reply): string | undefined {
  if (reply.finish === 'refused') return `the prompt was refused: ${reply.refusal}`;
  if (labels && reply.logprobs && sumOf(labelProbabilities(reply, labels)) < MIN_ON_LABELS)
    return 'nearly all probability fell outside the labels';
  if (!schema || reply.toolCalls) return undefined;
  let validator: z.ZodType;
  try {
    validator = z.fromJSONSchema(schema);
  } catch {
    // A client of a turn's address may send a schema that Zod cannot read.
    return reachedCap(reply) ? 'the reply was cut off at the token cap' : undefined;
  }
  const read = readReply(reply, validator, { lenient: true });
  return 'fault' in read ? read.fault : undefined;
}

function groupOf({ call: { request, question }, result }: AnsweredCall): ReplyGroup {
  const { model, sent } = result;
  return { purpose: request.purpose, question, model, namedModel: sent?.namedModel };
}

export function describeCall(answered: AnsweredCall): PilotCall {
  const { call, result, fault } = answered;
  const { text, finish, toolCalls } = result.reply;
  return {
    ...groupOf(answered),
    agent: call.agent,
    step: call.step,
    messages: call.request.messages,
    reply: { text, finish, toolCalls },
    fault,
    usage: result.usage,
  };
}

const wasTaken = ({ result }: AnsweredCall): boolean => result.reply.finish !== 'refused';

/** Of one group. */
export function healthOf(answered: readonly AnsweredCall[]): ReplyHealth[] {
  const counter = new HealthCounter();
  for (const one of answered.filter(wasTaken))
    counter.add(groupOf(one), observeReply(one.call.request, one.result.reply));
  return counter.health;
}

/**
 * Gives a call of the sample the lengths that its group really had. Its prompt grows as the model's
 * count did against ours, and a reply that is not valid is paid for twice.
 */
export function realLengthsOf(
  answered: readonly AnsweredCall[],
): ((call: SampledCall) => SampledCall) | undefined {
  const taken = answered.filter(wasTaken);
  if (taken.length === 0) return undefined;
  const real = sumUsage(taken.map(({ result }) => result.usage));
  const modelledInput = taken.reduce((sum, { call }) => sum + call.inputTokens, 0);
  const tries = 1 + taken.filter(({ fault }) => fault !== undefined).length / taken.length;
  return (call) => ({
    ...call,
    inputTokens: (call.inputTokens * real.inputTokens) / Math.max(1, modelledInput),
    outputTokens: real.outputTokens / taken.length,
    weight: call.weight * tries,
  });
}
