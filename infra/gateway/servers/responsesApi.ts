import type { Message } from '../../../domain/model.js';
import { toolsOf } from '../tools.js';
import type { ChatApi, ChatCall } from './chatApi.js';
import { reasoningOfMessage } from './earlierReasoning.js';
import { nestedEffort } from './efforts.js';
import { at, countAt, listAt, textAt } from './json.js';
import { readLogprobs } from './logprobs.js';
import { reportedCost } from './openaiApi.js';
import { structuredOutput } from './structuredOutput.js';

/** The API rejects a lower cap. */
const MIN_OUTPUT_TOKENS = 16;

/** OpenAI's Responses API, with nothing stored at the server. It takes no seed and no stops. */
export const responsesApi: ChatApi = {
  name: 'responses',
  path: '/responses',
  schemaField: 'response_format',
  effortFormat: nestedEffort,

  write(call) {
    const { model, request, topP, reasoning } = call;
    const { messages, schema, strict, anyObject, restore } = structuredOutput(call, this);
    const format = anyObject
      ? { type: 'json_object' }
      : schema && { type: 'json_schema', name: 'reply', schema, strict: strict ?? false };
    const { tools, choice } = toolsOf(request);
    const include = [
      ...(tools.length > 0 && !call.unsupported.has('include')
        ? ['reasoning.encrypted_content']
        : []),
      ...(request.logprobs === undefined ? [] : ['message.output_text.logprobs']),
    ];
    const body = {
      model,
      input: messages.flatMap((message) => itemsOf(message, reasoning)),
      max_output_tokens: Math.max(MIN_OUTPUT_TOKENS, request.maxTokens),
      temperature: request.temperature,
      top_p: topP,
      store: false,
      text: format && { format },
      ...(tools.length > 0 && {
        // Unless told, this API makes a tool strict, which makes its optional arguments required.
        tools: tools.map((tool) => ({ type: 'function', ...tool, strict: tool.strict ?? false })),
        tool_choice: choice,
      }),
      include: include.length > 0 ? include : undefined,
      top_logprobs: request.logprobs,
    };
    return { body, restore };
  },

  read(response) {
    const { json } = response;
    const status = textAt(json, 'status') ?? 'completed';
    if (!Array.isArray(at(json, 'output')) || !['completed', 'incomplete'].includes(status))
      return undefined;
    const ofType = (type: string, items = listAt(json, 'output')): unknown[] =>
      items.filter((item) => textAt(item, 'type') === type);
    const parts = ofType('message').flatMap((message) => listAt(message, 'content'));
    const calls = ofType('function_call');
    const thoughts = ofType('reasoning');
    const encrypted = thoughts.filter((item) => textAt(item, 'encrypted_content'));
    const isFiltered = textAt(json, 'incomplete_details', 'reason') === 'content_filter';
    const count = (...path: string[]): number | undefined => countAt(json, 'usage', ...path);
    return {
      text: ofType('output_text', parts)
        .map((part) => textAt(part, 'text') ?? '')
        .join(''),
      toolCalls: calls.map((item) => ({
        name: textAt(item, 'name') ?? '',
        arguments: textAt(item, 'arguments') ?? '{}',
      })),
      capped: status === 'incomplete',
      reasoning: thoughts.length > 0 ? '' : undefined,
      toSendBack:
        encrypted.length > 0
          ? { message: encrypted, calls: calls.map((item) => ({ id: textAt(item, 'id') })) }
          : undefined,
      refusal:
        textAt(ofType('refusal', parts), 0, 'refusal') ??
        (isFiltered ? 'incomplete: content_filter' : undefined),
      logprobs: readLogprobs(parts.flatMap((part) => listAt(part, 'logprobs'))),
      usage: {
        inputTokens: count('input_tokens'),
        outputTokens: count('output_tokens'),
        reasoningTokens: count('output_tokens_details', 'reasoning_tokens'),
        cachedTokens: count('input_tokens_details', 'cached_tokens'),
        cacheWriteTokens: count('input_tokens_details', 'cache_write_tokens'),
        costUsd: reportedCost(response),
      },
    };
  },
};

function itemsOf(message: Message, reasoning: ChatCall['reasoning']): unknown[] {
  const { role, content, toolCalls = [], toolCallId } = message;
  if (role === 'tool')
    return [{ type: 'function_call_output', call_id: toolCallId, output: content }];
  return [
    ...listAt(reasoningOfMessage(message, reasoning)),
    ...(content || toolCalls.length === 0 ? [{ role, content }] : []),
    ...toolCalls.map(({ id, name, arguments: text }) => ({
      type: 'function_call',
      id: textAt(reasoning.get(id)?.call, 'id'),
      call_id: id,
      name,
      arguments: text,
    })),
  ];
}
