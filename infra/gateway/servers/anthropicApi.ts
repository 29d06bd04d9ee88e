import type { ChatApi } from './chatApi.js';
import { at, countAt, listAt, textAt } from './json.js';
import { withSchemaInPrompt } from './prompt.js';
import { strictSchema } from './strictSchema.js';

export const anthropicApi: ChatApi = {
  path: '/messages',
  headers: (key) => ({ 'anthropic-version': '2023-06-01', ...(key ? { 'x-api-key': key } : {}) }),

  write({ provider: { schemaSubset }, model, request, unsupported }) {
    const { maxTokens, schema, temperature } = request;
    const strict =
      schema && !unsupported.has('output_config') ? strictSchema(schema, schemaSubset!) : undefined;
    // The API refuses a message or a stop sequence that is all white space.
    const messages = (
      schema && !strict ? withSchemaInPrompt(request.messages, schema) : request.messages
    ).filter(({ content }) => content.trim());
    const stops = request.stop?.filter((stop) => stop.trim());
    const turns = messages.filter(({ role }) => role !== 'system');
    const system = messages
      .filter(({ role }) => role === 'system')
      .map(({ content }) => content)
      .join('\n\n');
    const body = {
      model,
      max_tokens: maxTokens,
      system: turns.length > 0 && system ? system : undefined,
      messages: turns.length > 0 ? turns : [{ role: 'user', content: system || '.' }],
      temperature: temperature === undefined ? undefined : Math.min(1, temperature),
      stop_sequences: stops?.length ? stops : undefined,
      output_config: strict && { format: { type: 'json_schema', schema: strict.schema } },
    };
    return { body, wrapped: strict?.wrapped ?? false };
  },

  read(json) {
    if (!Array.isArray(at(json, 'content'))) return undefined;
    const blocks = listAt(json, 'content');
    const finish = textAt(json, 'stop_reason');
    const count = (name: string): number | undefined => countAt(json, 'usage', name);
    const fresh = count('input_tokens');
    const cachedTokens = count('cache_read_input_tokens');
    return {
      text: finish === 'refusal' ? '' : blocks.map((block) => textAt(block, 'text') ?? '').join(''),
      capped: finish === 'max_tokens' || finish === 'model_context_window_exceeded',
      reasoned: blocks.some((block) => textAt(block, 'type')?.endsWith('thinking')),
      inputTokens:
        fresh === undefined
          ? undefined
          : fresh + (cachedTokens ?? 0) + (count('cache_creation_input_tokens') ?? 0),
      outputTokens: count('output_tokens'),
      cachedTokens,
    };
  },
};
