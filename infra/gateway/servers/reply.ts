import type { ChatRequest, Reply } from '../../../domain/model.js';
import { toolCallId } from '../tools.js';
import { redact, type ServerAddress } from './address.js';
import type { ChatResponse } from './chatApi.js';
import { at, parse } from './json.js';
import { WRAPPER } from './strictSchema.js';

/** More than any tokenizer averages, so only a server that ignores the cap is cut off. */
export const MAX_CHARACTERS_PER_TOKEN = 32;
const UNFINISHED_THINKING = /^\s*<think>(?![^]*<\/think>\s*\S)/;

/** Cleans a server's reply: removes secrets, applies the cap and stops, and unwraps the value. */
export function replyOf(
  response: ChatResponse,
  request: ChatRequest,
  wrapped: boolean,
  address: ServerAddress,
  seed: number,
): Reply {
  const { refusal, reasoning, usage } = response;
  if (refusal !== undefined)
    return { text: '', finish: 'refused', refusal: redact(refusal, address) };
  let { text, capped } = response;
  // Some servers file a reply that was forced into a schema under reasoning.
  if (!text.trim() && !capped && request.schema && parse(reasoning ?? '') !== undefined)
    text = reasoning!;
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
  if (wrapped) text = JSON.stringify(at(parse(text), WRAPPER)) ?? text;
  const toolCalls = response.toolCalls.map((call, index) => ({
    id: toolCallId(seed, index),
    name: clean(call.name),
    arguments: clean(call.arguments),
  }));
  const finish = capped ? (thinking ? 'reasoning' : 'length') : 'stop';
  return { text, finish, ...(toolCalls.length > 0 && { toolCalls }) };
}
