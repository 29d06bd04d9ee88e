import type { ChatApi } from './chatApi.js';
import { at, countAt, listAt, textAt } from './json.js';
import { withSchemaInPrompt } from './prompt.js';
import { strictSchema } from './strictSchema.js';

/** OpenAI's chat completions, and the additions of the servers that follow it. */
export const openaiApi: ChatApi = {
  path: '/chat/completions',
  headers: (key): Record<string, string> => (key ? { authorization: `Bearer ${key}` } : {}),

  write({ provider, model, request, seed, priority, unsupported }) {
    const { messages, maxTokens, schema, temperature, stop, exactLength } = request;
    const { schemaSubset, capField = 'max_tokens', maxStops } = provider;
    const lengthFields = exactLength ? provider.exactLength : undefined;
    const enforces = schema && !unsupported.has('response_format');
    const strict = enforces && schemaSubset ? strictSchema(schema, schemaSubset) : undefined;
    const inFormat = enforces && (!schemaSubset || strict || schema.type === 'object');
    const json_schema = { name: 'reply', schema: strict?.schema ?? schema, strict: strict && true };
    const body = {
      model,
      messages: schema && !inFormat ? withSchemaInPrompt(messages, schema) : messages,
      [unsupported.has('max_tokens') ? 'max_completion_tokens' : capField]: maxTokens,
      temperature,
      seed,
      priority,
      stop: stop?.length ? stop.slice(0, maxStops) : undefined,
      ignore_eos: lengthFields?.includes('ignore_eos') ? true : undefined,
      min_tokens: lengthFields?.includes('min_tokens') ? maxTokens : undefined,
      response_format: inFormat ? { type: 'json_schema', json_schema } : undefined,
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
