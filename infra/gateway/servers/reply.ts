import type { ChatRequest, Reply } from '../../../domain/model.js';
import type { ChatResponse } from './chatApi.js';
import { at, parse } from './json.js';
import { WRAPPER } from './strictSchema.js';

/** More than any tokenizer averages, so only a server that ignores the cap is cut off. */
export const MAX_CHARACTERS_PER_TOKEN = 32;

/** Cleans a server's reply: removes the key, applies the cap and stops, and unwraps the value. */
export function replyOf(
  response: ChatResponse,
  request: ChatRequest,
  wrapped: boolean,
  key = '',
): Reply {
  let { text, capped } = response;
  const thinking = text.trim() ? /^\s*<think>(?![^]*<\/think>\s*\S)/.test(text) : response.reasoned;
  // A short key, such as the placeholders of local servers, may be an ordinary word.
  if (key.length >= 16) text = text.replaceAll(key, '[key]');
  const longest = Math.max(4096, MAX_CHARACTERS_PER_TOKEN * request.maxTokens);
  if (text.length > longest) [text, capped] = [text.slice(0, longest), true];
  // Not every server takes every stop sequence.
  for (const stop of request.stop ?? [])
    if (stop && text.includes(stop)) [text, capped] = [text.slice(0, text.indexOf(stop)), false];
  if (wrapped) text = JSON.stringify(at(parse(text), WRAPPER)) ?? text;
  return { text, finish: capped ? (thinking ? 'reasoning' : 'length') : 'stop' };
}
