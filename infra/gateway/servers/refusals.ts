import { estimateInputTokens, type ChatRequest } from '../../../domain/model.js';
import { CallFault, type BackendCall } from '../backend.js';
import { chat } from './chat.js';
import type { ModelSession, ParsedResponse, Post } from './modelSession.js';
import { withoutChoices } from './strictSchema.js';
import { TRIAL_REQUEST } from './trialRequest.js';

/** Some servers reject calls at random, so one rejected probe proves little. */
const MAX_PROBES = 4;
const PROBE_TEXT = 'Reply as briefly as you can. Any valid answer will do.';

/**
 * Makes a chat call, and turns the rejection of this one prompt into a refused reply.
 *
 * Providers word such an error as they word a broken set-up, so only other calls can tell the two
 * apart. The set-up works if a call of the same kind that was sent later has been answered by
 * the same server. Where there is none, a probe with a harmless prompt is sent.
 */
export async function chatOrRefusal(
  session: ModelSession,
  request: ChatRequest,
  queued: BackendCall,
  post: Post,
): Promise<ParsedResponse> {
  const { lastAnswered } = session;
  const kind = kindOf(request);
  const number = ++session.sent;
  try {
    const response = await chat(session, request, queued, post);
    lastAnswered.set(kind, Math.max(number, lastAnswered.get(kind) ?? 0));
    return response;
  } catch (error) {
    if (!(error instanceof CallFault)) throw error;
    const reply = { text: '', finish: 'refused', refusal: error.reason } as const;
    const { sent = { provider: session.profile.provider } } = error;
    const refused = { json: undefined, reply, sent, usage: { inputTokens: 0, outputTokens: 0 } };
    if (error.kind === 'overflow') {
      // Falling back on the longest prompts would bias a run, so the user has to choose that.
      const tokens = queued.estimatedInputTokens + request.maxTokens;
      if (tokens > (queued.choice.contextTokens ?? Infinity)) return refused;
      const choice = `To log a prompt this long as refused, set it below ${tokens}.`;
      throw new CallFault('fatal', `${error.message} ${choice}`);
    }
    if (error.kind !== 'rejected') throw error;
    if ((lastAnswered.get(kind) ?? 0) > number) return refused;
    const probed = await probe(session, request, queued, post);
    if (!probed) throw new CallFault('fatal', error.message);
    // The probe is billed, and this is the reply that it bought.
    return { ...refused, usage: probed.usage };
  }
}

/** A server may take plain calls of a purpose, and none with a schema or with tools. */
function kindOf({ purpose, schema, tools }: ChatRequest): string {
  return JSON.stringify([purpose, Boolean(schema), Boolean(tools?.length)]);
}

/** Until its kind has had an answer, a call's schema, tools or cap may be at fault, so the probe has them. */
async function probe(
  session: ModelSession,
  rejected: ChatRequest,
  queued: BackendCall,
  post: Post,
): Promise<ParsedResponse | undefined> {
  const shape = session.lastAnswered.has(kindOf(rejected)) ? TRIAL_REQUEST : rejected;
  const request: ChatRequest = {
    purpose: rejected.purpose,
    messages: [
      ...(shape.messages[0]?.role === 'system' ? TRIAL_REQUEST.messages.slice(0, 1) : []),
      { role: 'user', content: PROBE_TEXT },
    ],
    maxTokens: shape.maxTokens,
    schema: shape.schema && withoutChoices(shape.schema),
    tools: shape.tools,
    toolChoice: shape.toolChoice,
    temperature: rejected.temperature,
  };
  const { call, choice, rank, trace } = queued;
  const estimatedInputTokens = estimateInputTokens(request);
  for (let seed = 0; seed < MAX_PROBES; seed++) {
    const probing = { call: { ...call, request, seed }, choice, rank, trace, estimatedInputTokens };
    try {
      return await chat(session, request, probing, post);
    } catch (error) {
      if (!(error instanceof CallFault) || !['rejected', 'overflow'].includes(error.kind))
        throw error;
    }
  }
  return undefined;
}
