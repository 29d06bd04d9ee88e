import { Tier } from '../../../actors/ports/gateway.js';
import { estimateInputTokens, sumUsage, type Reply, type Usage } from '../../../domain/model.js';
import { toolsOf } from '../tools.js';
import { featuresOf, prepareChat, type ChatInput, type PreparedChat } from './chatRequest.js';
import { faultOf, isSuccess, reasonOf } from './faults.js';
import { flexFault } from './flex.js';
import { MEGABYTE, type HttpResponse } from './http.js';
import { rejectedLogprobs } from './logprobs.js';
import type { ModelSession, ParsedResponse, Post } from './modelSession.js';
import { MAX_CHARACTERS_PER_TOKEN, readChat } from './reply.js';
import { workaroundFor } from './workarounds.js';

const NO_SUCH_ROUTE = [404, 405, 501];
const MAX_BYTES_PER_LOGPROB = 512;

/**
 * Makes one chat call. It goes again without any optional part that the server rejects, and again
 * in a stricter form if the reply ignores the choice of tool.
 */
export async function chat(
  session: ModelSession,
  input: ChatInput,
  post: Post,
): Promise<ParsedResponse> {
  const features = featuresOf(session, input);
  const omitted = session.workarounds.for(features);
  const known = new Set(omitted);
  if (features.hasTools && session.profile.ignoresTools) omitted.add('tools');

  const usages: Usage[] = [];
  for (;;) {
    const { prepared, answer } = await sendUntilTaken(session, input, omitted, post);
    // The session learns a workaround only once a call has worked with it: words can mislead.
    const found = [...omitted].filter((workaround) => !known.has(workaround));
    if (usages.length === 0) session.learn(found, input.request, features, prepared.sent);
    usages.push(answer.usage);
    const usage = usages.length > 1 ? sumUsage(usages) : answer.usage;
    const fault = toolChoiceFault(prepared, answer.reply);
    if (!fault) return { ...answer, usage };
    if (prepared.promptsTools)
      return { ...answer, usage, reply: { text: '', finish: 'refused', refusal: fault } };
    omitted.add(stricterTools(prepared));
  }
}

/** The workaround for a reply that ignored the choice of tool. */
export const stricterTools = ({ optional }: PreparedChat): string =>
  optional.has('tool_choice') ? 'tool_choice' : 'tools';

/** Sends one request, with marks for the provider's prompt cache where it takes those. */
async function send(
  session: ModelSession,
  input: ChatInput,
  prepared: PreparedChat,
  post: Post,
): Promise<{ response: HttpResponse; read: ReturnType<typeof readChat> }> {
  const { api, body, request } = prepared;
  const logprobsPerToken = request.logprobs === undefined ? 0 : request.logprobs + 1;
  const bytesPerToken = 6 * MAX_CHARACTERS_PER_TOKEN + MAX_BYTES_PER_LOGPROB * logprobsPerToken;
  const maxBytes = MEGABYTE + bytesPerToken * request.maxTokens;
  const cache = session.promptCacheFor(prepared, 'direct');
  const writing = input.rank.tier !== Tier.urgent && cache?.writeToWaitFor(prepared);
  if (writing) await writing;
  let read: ReturnType<typeof readChat>;
  try {
    const response = await post(api.path, cache?.mark(prepared, input) ?? body, maxBytes);
    if (isSuccess(response))
      read = readChat(prepared, response, session.address, estimateInputTokens(input.request));
    return { response, read };
  } finally {
    cache?.settle(input, read?.usage);
  }
}

/** Adds to `omitted` what the server rejects. */
async function sendUntilTaken(
  session: ModelSession,
  input: ChatInput,
  omitted: Set<string>,
  post: Post,
): Promise<{ prepared: PreparedChat; answer: ParsedResponse }> {
  const { address, options } = session;
  for (;;) {
    const prepared = prepareChat(session, input, omitted);
    const { sent } = prepared;
    const { response, read } = await send(session, input, prepared, post);
    if (read)
      return {
        prepared,
        answer: { reply: read.reply, usage: read.usage, json: response.json, sent },
      };
    if (isSuccess(response)) throw session.garbled(response);
    const fault = faultOf(response, address, options.patienceMs);
    const ofFlex = sent.tier === 'flex' && flexFault(response, fault, session.model, input.choice);
    const final = ofFlex || rejectedLogprobs(input.request, fault);
    if (final) throw final;
    // A proxy may pass on the advice to use the Responses API, and not serve that API.
    const lacksResponses = NO_SUCH_ROUTE.includes(response.status) && omitted.delete('chat');
    const workaround = lacksResponses
      ? 'responses'
      : workaroundFor(reasonOf(response), prepared.optional);
    if (!workaround) throw Object.assign(fault, { sent });
    omitted.add(workaround);
  }
}

/** Some servers take a choice of tool and do not enforce it. */
export function toolChoiceFault({ request }: PreparedChat, reply: Reply): string | undefined {
  const { tools, choice } = toolsOf(request);
  const { finish, toolCalls = [] } = reply;
  if (tools.length === 0 || choice === 'auto' || finish !== 'stop') return undefined;
  if (choice === 'none')
    return toolCalls.length > 0 ? 'the model called a tool, though told not to' : undefined;
  const names = tools.map(({ name }) => name);
  const obeys = toolCalls.length > 0 && toolCalls.every(({ name }) => names.includes(name));
  return obeys ? undefined : `the model did not call the tool ${names.join(' or ')}, as it had to`;
}
