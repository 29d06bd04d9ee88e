import { asksForLabel, estimateTokens, type Reply, type Usage } from '../../../domain/model.js';
import { toolCallId } from '../tools.js';
import { redact, type ServerAddress } from './address.js';
import type { ChatResponse } from './chatApi.js';
import type { PreparedChat } from './chatRequest.js';
import type { HttpResponse } from './http.js';
import { parse } from './json.js';
import { requireLogprobs } from './logprobs.js';
import { readPromptedTools } from './promptedTools.js';

/** More than any tokenizer averages, so only a server that ignores the cap is cut off. */
export const MAX_CHARACTERS_PER_TOKEN = 32;
const UNFINISHED_THINKING = /^\s*<think>(?![^]*<\/think>\s*\S)/;

/** Reads the response to a chat call. It gives nothing for one that is not a finished reply. */
export function readChat(
  prepared: PreparedChat,
  response: HttpResponse,
  address: ServerAddress,
  estimatedInputTokens: number,
): { reply: Reply; usage: Usage } | undefined {
  const { api, request, promptsTools, restore } = prepared;
  const parsed = api.read(response);
  if (!parsed) return undefined;
  let { text } = parsed;
  // Some servers file a reply that was forced into a schema under reasoning.
  const isForced = request.schema && !parsed.capped && parsed.toolCalls.length === 0;
  if (isForced && !text.trim() && parse(parsed.reasoning ?? '') !== undefined)
    text = parsed.reasoning ?? '';
  const restored = { ...parsed, text: restore?.(text) ?? text };
  const read = promptsTools ? readPromptedTools(restored, request) : restored;
  return { reply: replyOf(read, prepared, address), usage: usageOf(parsed, estimatedInputTokens) };
}

/** Cleans a server's reply: removes secrets, and applies the cap and the stops. */
function replyOf(
  response: ChatResponse,
  { request, seed, source }: PreparedChat,
  address: ServerAddress,
): Reply {
  const { refusal, reasoning, toSendBack, usage } = response;
  if (refusal !== undefined)
    return { text: '', finish: 'refused', refusal: redact(refusal, address) };
  let { text, capped } = response;
  const reasoned = reasoning !== undefined || Boolean(usage.reasoningTokens);
  const thinking =
    text.trim() || response.toolCalls.length > 0 ? UNFINISHED_THINKING.test(text) : reasoned;
  // A short key, such as the placeholders of local servers, may be an ordinary word.
  const secrets = address.secrets.filter(({ length }) => length >= 16);
  const clean = (raw: string): string =>
    secrets.reduce((rest, secret) => rest.replaceAll(secret, '[key]'), raw);
  text = clean(text);
  const longest = Math.max(4096, MAX_CHARACTERS_PER_TOKEN * request.maxTokens);
  if (text.length > longest) [text, capped] = [text.slice(0, longest), true];
  // Not every server takes every stop sequence.
  for (const stop of request.stop ?? [])
    if (stop && text.includes(stop)) [text, capped] = [text.slice(0, text.indexOf(stop)), false];
  const toolCalls = response.toolCalls.map((call, index) => ({
    id: toolCallId(seed, index),
    name: clean(call.name),
    arguments: clean(call.arguments),
  }));
  const finish = capped ? (thinking ? 'reasoning' : 'length') : 'stop';
  const cleanJson = <T>(json: T): T => JSON.parse(clean(JSON.stringify(json))) as T;
  const reply: Reply =
    request.logprobs === undefined
      ? { text, finish }
      : {
          text,
          // The cap cuts off nothing that is used.
          finish: asksForLabel(request) ? 'stop' : finish,
          logprobs: cleanJson(requireLogprobs(request, response, address)),
        };
  if (toolCalls.length === 0) return reply;
  if (!toSendBack) return { ...reply, toolCalls };
  return { ...reply, toolCalls, reasoning: { source, ...cleanJson(toSendBack) } };
}

/** Estimates what the server left out, and keeps each part within its whole. */
function usageOf(
  { usage, text, toolCalls, reasoning = '' }: ChatResponse,
  estimatedInput: number,
): Usage {
  const { inputTokens = estimatedInput, costUsd } = usage;
  const {
    outputTokens = estimateTokens(
      text + reasoning + toolCalls.map((call) => call.arguments).join(''),
    ),
  } = usage;
  const cachedTokens = Math.min(inputTokens, usage.cachedTokens ?? 0);
  const cacheWriteTokens = Math.min(inputTokens - cachedTokens, usage.cacheWriteTokens ?? 0);
  const hourCacheWriteTokens = Math.min(cacheWriteTokens, usage.hourCacheWriteTokens ?? 0);
  const reasoningTokens = Math.min(outputTokens, usage.reasoningTokens ?? 0);
  return {
    inputTokens,
    outputTokens,
    ...(cachedTokens > 0 && { cachedTokens }),
    ...(cacheWriteTokens > 0 && { cacheWriteTokens }),
    ...(hourCacheWriteTokens > 0 && { hourCacheWriteTokens }),
    ...(reasoningTokens > 0 && { reasoningTokens }),
    ...(costUsd !== undefined && { costUsd }),
  };
}
