import type { ChatApi } from './chatApi.js';
import { at, countAt, listAt, textAt } from './http.js';
import { withSchemaInPrompt } from './prompt.js';
import { strictSchema } from './strictSchema.js';

const MOST_OPENAI_STOPS = 4;

/** OpenAI's chat completions, and the additions of the servers that follow it. */
export const openaiApi: ChatApi = {
  path: '/chat/completions',
  headers: (key): Record<string, string> => (key ? { authorization: `Bearer ${key}` } : {}),

  write({ provider, model, request, seed, priority, refused }) {
    const { messages, maxTokens, schema, temperature, stop, exactLength } = request;
    const hosted = provider === 'openai';
    const hasMinimum = provider === 'vllm' || provider === 'sglang';
    const enforces = schema && !refused.has('response_format');
    const strict = enforces && hosted ? strictSchema(schema, 'openai') : undefined;
    const inFormat = enforces && (!hosted || strict || schema.type === 'object');
    const capField = hosted || refused.has('max_tokens') ? 'max_completion_tokens' : 'max_tokens';
    const body = {
      model,
      messages: schema && !inFormat ? withSchemaInPrompt(messages, schema) : messages,
      [capField]: maxTokens,
      temperature,
      seed,
      priority,
      stop: stop?.length ? stop.slice(0, hosted ? MOST_OPENAI_STOPS : undefined) : undefined,
      ignore_eos: exactLength && (hasMinimum || provider === 'llama.cpp') ? true : undefined,
      min_tokens: exactLength && hasMinimum ? maxTokens : undefined,
      response_format: inFormat
        ? {
            type: 'json_schema',
            json_schema: {
              name: 'reply',
              schema: strict?.schema ?? schema,
              strict: strict && true,
            },
          }
        : undefined,
    };
    return { body, wrapped: strict?.wrapped ?? false };
  },

  read(json) {
    const choice = at(json, 'choices', 0);
    const message = at(choice, 'message');
    const finish = textAt(choice, 'finish_reason');
    if (!message || finish === 'abort' || finish === 'error') return undefined;
    const usage = at(json, 'usage');
    const parts = listAt(message, 'content').map((part) => textAt(part, 'text') ?? '');
    return {
      text: textAt(message, 'content') ?? parts.join(''),
      capped: finish === 'length',
      reasoned: Boolean(
        textAt(message, 'reasoning') ??
        textAt(message, 'reasoning_content') ??
        countAt(usage, 'completion_tokens_details', 'reasoning_tokens'),
      ),
      inputTokens: countAt(usage, 'prompt_tokens'),
      outputTokens: countAt(usage, 'completion_tokens'),
      cachedTokens:
        countAt(usage, 'prompt_tokens_details', 'cached_tokens') ??
        countAt(json, 'timings', 'cache_n'),
    };
  },
};
