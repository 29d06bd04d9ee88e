import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import { DEFAULT_MODEL_NAME } from '../../../domain/agentModels.js';
import { estimateInputTokens } from '../../../domain/model.js';
import type { CallSettings, ChatRequest, JsonSchema, Message } from '../../../domain/model.js';
import { effort, jsonSchema, refused, sharedFields } from './fields.js';
import { textContent, unknownField, verbosity } from './fields.js';

const DEFAULT_MAX_TOKENS = 1024;
const MIN_MAX_TOKENS = 16;
/** Token counts are estimates, so a prompt is given this much more of the context. */
const PROMPT_MARGIN = 1.25;
const USE_TOOLS = 'Functions are not supported. Use tools and tool_choice.';

const NO_LOGPROBS =
  'Log probabilities are not supported in a run that began in log format 1 or 2. Start a new run.';

const basicMessage = z.object({
  role: z.enum(['system', 'developer', 'user', 'assistant', 'tool']),
  content: textContent.nullish(),
  tool_call_id: z.string().nullish(),
  tool_calls: z
    .array(
      z.object({ id: z.string(), function: z.object({ name: z.string(), arguments: z.string() }) }),
    )
    .nullish(),
});

const basicFunction = z.object({
  name: z.string(),
  description: z.string().nullish(),
  parameters: jsonSchema.nullish(),
});

/** The fields that a run without the trait `clientFields` reads. It drops all others, to keep its requests. */
export const basicChatBody = z.object({
  model: z.string().optional(),
  messages: z.array(basicMessage).min(1),
  max_tokens: z.int().positive().nullish(),
  max_completion_tokens: z.int().positive().nullish(),
  temperature: z.number().min(0).max(2).nullish(),
  seed: z.number().nullish(),
  n: z.int().min(1).max(128).nullish(),
  stop: z.union([z.string(), z.array(z.string())]).nullish(),
  response_format: z
    .object({ type: z.string(), json_schema: z.object({ schema: jsonSchema }).optional() })
    .nullish(),
  tools: z.array(z.object({ function: basicFunction })).nullish(),
  tool_choice: z
    .union([
      z.enum(['auto', 'none', 'required']),
      z.object({ function: z.object({ name: z.string() }) }),
    ])
    .nullish(),
  stream: z.boolean().nullish(),
  stream_options: z.object({ include_usage: z.boolean().nullish() }).nullish(),
  logprobs: refused(NO_LOGPROBS, false),
  functions: refused(USE_TOOLS, false),
});

const message = basicMessage.extend({
  name: z.string().nullish(),
  function_call: refused(USE_TOOLS),
});

export const toolFunction = basicFunction.extend({ strict: z.boolean().nullish() });
export const namedSchema = z.object({ schema: jsonSchema, description: z.string().nullish() });

export const chatBody = basicChatBody
  .extend({
    ...sharedFields,
    messages: z.array(message).min(1),
    response_format: z
      .discriminatedUnion('type', [
        z.object({ type: z.enum(['text', 'json_object']) }),
        z.object({ type: z.literal('json_schema'), json_schema: namedSchema }),
      ])
      .nullish(),
    tools: z.array(z.object({ function: toolFunction })).nullish(),
    logprobs: z.boolean().nullish(),
    frequency_penalty: z.number().nullish(),
    presence_penalty: z.number().nullish(),
    logit_bias: z.record(z.string(), z.number()).nullish(),
    reasoning_effort: effort.nullish(),
    verbosity,
    function_call: refused(USE_TOOLS),
    modalities: z.array(z.literal('text', { error: 'Only text is supported.' })).nullish(),
    // A guess at the reply, which only makes it faster.
    prediction: z.unknown().optional(),
  })
  .catchall(unknownField);

type Known<Shape> = { [Key in keyof Shape as string extends Key ? never : Key]: Shape[Key] };

export type ChatMessage = z.infer<typeof message>;

/** A request for a chat completion. One to the Responses API is turned into this too. */
export type ChatBody = Omit<Known<z.infer<typeof chatBody>>, 'response_format' | 'logprobs'> & {
  logprobs?: unknown;
  response_format?: { type: string; json_schema?: z.infer<typeof namedSchema> } | null;
};

export interface CallContext {
  readonly purpose: string;
  readonly branch?: string;
  readonly contextTokens: number;
  /** Whether the model that the client names is part of the request. */
  readonly namesModel: boolean;
}

export function chatRequestOf(body: ChatBody, context: CallContext): ChatRequest {
  const { purpose, branch, contextTokens, namesModel } = context;
  const { temperature, seed, stop, tool_choice: choice } = body;
  const schema = schemaOf(body);
  const settings = settingsOf(body);
  const tools = body.tools?.map(({ function: { name, description, parameters, strict } }) => ({
    name,
    ...(description && { description }),
    parameters: parameters ?? { type: 'object', properties: {} },
    ...(strict && { strict }),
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
    ...(namesModel && { model: body.model || DEFAULT_MODEL_NAME, fromClient: true }),
    ...(settings && { settings }),
    ...(body.logprobs || body.top_logprobs ? { logprobs: body.top_logprobs ?? 0 } : {}),
  };
  // Code that was written for a large model often asks for a cap that a small one rejects.
  const room = Math.floor(contextTokens - PROMPT_MARGIN * estimateInputTokens(request));
  return { ...request, maxTokens: Math.min(request.maxTokens, Math.max(MIN_MAX_TOKENS, room)) };
}

/** Whether `basicChatBody` drops something from this JSON that would change the call or be refused. */
export function dropsFields(json: unknown, basic: ChatBody): boolean {
  const { data: full } = chatBody.safeParse(json);
  if (!full || full.parallel_tool_calls === false) return true;
  const context = { purpose: '', contextTokens: Infinity, namesModel: false };
  return !isDeepStrictEqual(chatRequestOf(full, context), chatRequestOf(basic, context));
}

function schemaOf({ response_format: format }: ChatBody): JsonSchema | undefined {
  if (format?.type === 'json_object') return { type: 'object' };
  const { schema, description } = format?.json_schema ?? {};
  return description ? { description, ...schema } : schema;
}

function settingsOf(body: ChatBody): CallSettings | undefined {
  const { top_p: topP, frequency_penalty, presence_penalty, logit_bias } = body;
  // The Agents SDK sends this pair unasked, and it must not turn off the reasoning of the run's model.
  const isSdkDefault = body.reasoning_effort === 'none' && body.verbosity === 'low';
  const reasoning = isSdkDefault ? undefined : body.reasoning_effort;
  // Frameworks send zeros and empty maps, which ask for nothing and which some servers reject.
  const otherSampling = unlessEmpty({
    ...(frequency_penalty ? { frequency_penalty } : {}),
    ...(presence_penalty ? { presence_penalty } : {}),
    ...(logit_bias && unlessEmpty(logit_bias) && { logit_bias }),
  });
  return unlessEmpty({
    ...(typeof topP === 'number' && { topP }),
    ...(reasoning && { reasoning }),
    ...(otherSampling && { otherSampling }),
  });
}

function unlessEmpty<Fields extends object>(fields: Fields): Fields | undefined {
  return Object.keys(fields).length > 0 ? fields : undefined;
}

function messageOf(given: ChatMessage): Message {
  const { role, tool_calls, tool_call_id } = given;
  const toolCalls = tool_calls?.map((call) => ({ id: call.id, ...call.function }));
  return {
    role: role === 'developer' ? 'system' : role,
    content: textOf(given),
    ...(toolCalls?.length ? { toolCalls } : {}),
    ...(tool_call_id && { toolCallId: tool_call_id }),
  };
}

/** Few servers show the model a message's `name`, so it goes into the text. A tool's is known from its call. */
function textOf({ role, name, content }: ChatMessage): string {
  const text = Array.isArray(content) ? content.map((part) => part.text).join('\n') : content;
  if (!text) return '';
  const isLabelled = !name || role === 'tool' || text.startsWith(`${name}:`);
  return isLabelled ? text : `${name}: ${text}`;
}
