import type { Message, ToolCall, Usage } from '../../../domain/model.js';
import { toolsOf } from '../tools.js';
import type { ChatApi, ChatCall, ChatResponse } from './chatApi.js';
import { reasoningOfMessage } from './earlierReasoning.js';
import type { HttpResponse } from './http.js';
import { amountAt, at, countAt, isObject, listAt, textAt } from './json.js';
import { readLogprobs } from './logprobs.js';
import { structuredOutput } from './structuredOutput.js';

const FILTERED =
  /content.?filter|safety|prohibited|blocklist|recitation|guardrail|refus|sensitive/i;

/** Where DeepSeek, vLLM, OpenRouter, LiteLLM and Gemini put reasoning or its signatures. */
const REASONING_FIELDS = [
  'reasoning_content',
  'reasoning',
  'reasoning_details',
  'thinking_blocks',
  'extra_content',
];
const CALL_REASONING_FIELDS = ['extra_content', 'provider_specific_fields'];

/** OpenAI's chat completions, and the additions of the servers that follow it. */
export const openaiApi: ChatApi = {
  name: 'chat',
  path: '/chat/completions',
  schemaField: 'response_format',

  write(call) {
    const { provider, model, request, topP, seed, priority, unsupported } = call;
    const { maxTokens, temperature, stop, exactLength, logprobs } = request;
    const { capField = 'max_tokens', maxStops } = provider;
    const lengthFields = exactLength ? provider.exactLength : undefined;
    const { messages, schema, strict, anyObject, restore } = structuredOutput(call, this);
    const format = schema && {
      type: 'json_schema',
      json_schema: { name: 'reply', schema, strict },
    };
    const { tools, choice } = toolsOf(request);
    const body = {
      model,
      messages: messages.map((message) => openaiMessage(message, call)),
      [unsupported.has('max_tokens') ? 'max_completion_tokens' : capField]: maxTokens,
      temperature,
      top_p: topP,
      seed,
      priority,
      stop: stop?.length ? stop.slice(0, maxStops) : undefined,
      ignore_eos: lengthFields?.includes('ignore_eos') ? true : undefined,
      min_tokens: lengthFields?.includes('min_tokens') ? maxTokens : undefined,
      response_format: anyObject ? { type: 'json_object' } : format,
      ...(logprobs !== undefined && { logprobs: true, top_logprobs: logprobs }),
      ...(tools.length > 0 && {
        tools: tools.map((tool) => ({ type: 'function', function: tool })),
        tool_choice: choice,
      }),
    };
    return { body, restore };
  },

  read(response) {
    const choices = at(response.json, 'choices');
    const message = at(choices, 0, 'message');
    const finish = textAt(choices, 0, 'finish_reason') ?? '';
    const interrupted = ['abort', 'error', 'insufficient_system_resource'].includes(finish);
    if (!Array.isArray(choices) || interrupted) return undefined;
    const parts = listAt(message, 'content').map((part) => textAt(part, 'text') ?? '');
    const capped = finish === 'length';
    // A model that reasons up to the cap may leave no message, which is no refusal.
    const missing = !message && !capped ? 'the response holds no message' : undefined;
    const filtered = FILTERED.test(finish) ? `finish_reason: ${finish}` : undefined;
    return {
      text: textAt(message, 'content') ?? parts.join(''),
      toolCalls: listAt(message, 'tool_calls').flatMap(readToolCall),
      capped,
      reasoning: textAt(message, 'reasoning') ?? textAt(message, 'reasoning_content'),
      toSendBack: toSendBack(message),
      refusal: textAt(message, 'refusal') ?? filtered ?? missing,
      usage: usageOf(response),
      logprobs: readLogprobs(listAt(choices, 0, 'logprobs', 'content')),
    };
  },
};

export function openaiToolCall({ id, name, arguments: text }: ToolCall): object {
  return { id, type: 'function', function: { name, arguments: text } };
}

/** A message that the model did not write, or whose reasoning is lost, gets the provider's placeholder. */
function openaiMessage(message: Message, { provider, request, reasoning }: ChatCall): object {
  if (message.role !== 'assistant' && !message.toolCalls && !message.toolCallId) return message;
  const { toolCalls = [], toolCallId, ...fields } = message;
  const usesTools = Boolean(request.tools?.length) || toolCalls.length > 0;
  const placeholder =
    fields.role === 'assistant' && usesTools ? provider.reasoningPlaceholder : undefined;
  const calls = toolCalls.map((call, index) => ({
    ...(index === 0 && placeholder?.firstCall),
    ...pick(reasoning.get(call.id)?.call, CALL_REASONING_FIELDS),
    ...openaiToolCall(call),
  }));
  return {
    ...fields,
    ...placeholder?.message,
    ...pick(reasoningOfMessage(message, reasoning), REASONING_FIELDS),
    tool_calls: calls.length > 0 ? calls : undefined,
    tool_call_id: toolCallId,
  };
}

function toSendBack(message: unknown): ChatResponse['toSendBack'] {
  const own = pick(message, REASONING_FIELDS);
  const calls = listAt(message, 'tool_calls')
    .filter((call) => readToolCall(call).length > 0)
    .map((call) => pick(call, CALL_REASONING_FIELDS) ?? {});
  const callsHaveSome = calls.some((fields) => Object.keys(fields).length > 0);
  return callsHaveSome ? { message: own, calls } : own && { message: own };
}

/** Those of the fields that have a value, if any has. */
function pick(json: unknown, names: readonly string[]): object | undefined {
  const fields = Object.entries(isObject(json) ? json : {}).filter(
    ([name, value]) => names.includes(name) && value !== null,
  );
  return fields.length > 0 ? Object.fromEntries(fields) : undefined;
}

/** Some servers give the arguments as an object, or leave them out. */
function readToolCall(call: unknown): Omit<ToolCall, 'id'>[] {
  const name = textAt(call, 'function', 'name');
  const given = at(call, 'function', 'arguments') || {};
  return name
    ? [{ name, arguments: typeof given === 'string' ? given : JSON.stringify(given) }]
    : [];
}

function usageOf(response: HttpResponse): Partial<Usage> {
  const count = (...path: string[]): number | undefined => countAt(response.json, 'usage', ...path);
  const [inputTokens, completion] = [count('prompt_tokens'), count('completion_tokens')];
  const reasoning = count('completion_tokens_details', 'reasoning_tokens') ?? 0;
  // xAI and Gemini bill reasoning that is in the total and not in `completion_tokens`.
  const beyondPrompt = (count('total_tokens') ?? 0) - (inputTokens ?? Infinity);
  const shown = completion ?? 0;
  const hidden = Math.max(0, beyondPrompt - shown, reasoning > shown ? reasoning : 0);
  return {
    inputTokens,
    outputTokens: hidden > 0 ? shown + hidden : completion,
    reasoningTokens: reasoning || (completion === undefined ? 0 : hidden),
    cachedTokens:
      count('prompt_tokens_details', 'cached_tokens') ??
      count('prompt_cache_hit_tokens') ??
      countAt(response.json, 'timings', 'cache_n'),
    cacheWriteTokens:
      count('prompt_tokens_details', 'cache_write_tokens') ?? count('cache_creation_input_tokens'),
    costUsd: reportedCost(response),
  };
}

export function reportedCost({ json, headers }: HttpResponse): number | undefined {
  const usage = at(json, 'usage');
  const cost = amountAt(usage, 'cost');
  // With the user's own key, OpenRouter's `cost` is its fee alone.
  const upstream =
    at(usage, 'is_byok') && amountAt(usage, 'cost_details', 'upstream_inference_cost');
  if (cost !== undefined) return cost + Number(upstream ?? 0);
  const proxied = Number(headers['x-litellm-response-cost']);
  return proxied > 0 && proxied < Infinity ? proxied : undefined;
}
