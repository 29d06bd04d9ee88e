import { z } from 'zod';
import { estimateInputTokens, type ChatRequest, type Message } from '../../../domain/model.js';

const DEFAULT_MAX_TOKENS = 1024;
const MIN_MAX_TOKENS = 16;
/** Token counts are estimates, so a prompt is given this much more of the context. */
const PROMPT_MARGIN = 1.25;

const jsonSchema = z.record(z.string(), z.unknown());
const content = z.union([z.string(), z.array(z.object({ text: z.string() }))], {
  error: 'Only text is supported.',
});
const unsupported = (what: string) =>
  z.union([z.null(), z.literal(false)], { error: `${what} are not supported.` }).optional();

const message = z.object({
  role: z.enum(['system', 'developer', 'user', 'assistant', 'tool']),
  content: content.nullish(),
  tool_call_id: z.string().nullish(),
  tool_calls: z
    .array(
      z.object({ id: z.string(), function: z.object({ name: z.string(), arguments: z.string() }) }),
    )
    .nullish(),
});

/** The fields of a request in OpenAI's format that count. The run's settings stand for the rest. */
export const chatBody = z.object({
  model: z.string().optional(),
  messages: z.array(message).min(1),
  max_tokens: z.int().positive().nullish(),
  max_completion_tokens: z.int().positive().nullish(),
  temperature: z.number().min(0).max(2).nullish(),
  seed: z.number().nullish(),
  n: z.int().min(1).max(128).nullish(),
  stop: z.union([z.string(), z.array(z.string())]).nullish(),
  response_format: z
    .object({ type: z.string(), json_schema: z.object({ schema: jsonSchema }).optional() })
    .nullish(),
  tools: z
    .array(
      z.object({
        function: z.object({
          name: z.string(),
          description: z.string().nullish(),
          parameters: jsonSchema.nullish(),
        }),
      }),
    )
    .nullish(),
  tool_choice: z
    .union([
      z.enum(['auto', 'none', 'required']),
      z.object({ function: z.object({ name: z.string() }) }),
    ])
    .nullish(),
  stream: z.boolean().nullish(),
  stream_options: z.object({ include_usage: z.boolean().nullish() }).nullish(),
  logprobs: unsupported('Log probabilities'),
  functions: unsupported('Use tools: functions'),
});

export const embeddingBody = z.object({
  model: z.string().optional(),
  input: z.union([z.string(), z.array(z.string()).min(1)], { error: 'Give texts, not tokens.' }),
  encoding_format: z.enum(['float', 'base64']).nullish(),
  dimensions: unsupported('Other dimensions'),
});

export type ChatBody = z.infer<typeof chatBody>;
export type EmbeddingBody = z.infer<typeof embeddingBody>;

export function chatRequestOf(
  body: ChatBody,
  { purpose, branch, contextTokens }: { purpose: string; branch?: string; contextTokens: number },
): ChatRequest {
  const { temperature, seed, stop, response_format: format, tool_choice: choice } = body;
  const schema = format?.type === 'json_object' ? { type: 'object' } : format?.json_schema?.schema;
  const tools = body.tools?.map(({ function: { name, description, parameters } }) => ({
    name,
    ...(description && { description }),
    parameters: parameters ?? { type: 'object', properties: {} },
  }));
  const toolChoice = typeof choice === 'string' ? choice : choice?.function;
  const variant = branch !== undefined || typeof seed === 'number';
  const request: ChatRequest = {
    purpose,
    messages: body.messages.map(messageOf),
    maxTokens: body.max_completion_tokens ?? body.max_tokens ?? DEFAULT_MAX_TOKENS,
    ...(schema && { schema }),
    ...(typeof temperature === 'number' && { temperature }),
    ...(stop?.length ? { stop: [stop].flat() } : {}),
    ...(tools?.length ? { tools, ...(toolChoice && { toolChoice }) } : {}),
    ...(variant && { variant: `${branch ?? ''}/${seed ?? ''}` }),
  };
  // Code that was written for a large model often asks for a cap that a small one rejects.
  const room = Math.floor(contextTokens - PROMPT_MARGIN * estimateInputTokens(request));
  return { ...request, maxTokens: Math.min(request.maxTokens, Math.max(MIN_MAX_TOKENS, room)) };
}

function messageOf({ role, content, tool_calls, tool_call_id }: z.infer<typeof message>): Message {
  const toolCalls = tool_calls?.map((call) => ({ id: call.id, ...call.function }));
  return {
    role: role === 'developer' ? 'system' : role,
    content: Array.isArray(content) ? content.map(({ text }) => text).join('\n') : (content ?? ''),
    ...(toolCalls?.length ? { toolCalls } : {}),
    ...(tool_call_id && { toolCallId: tool_call_id }),
  };
}
