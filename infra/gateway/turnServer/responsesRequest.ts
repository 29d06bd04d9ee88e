import { z } from 'zod';
import { basicChatBody, namedSchema, toolFunction } from './chatRequest.js';
import type { ChatBody, ChatMessage } from './chatRequest.js';
import { BadRequest, effort, refused, SET_IN_MODELS, sharedFields } from './fields.js';
import { textContent, unknownField, verbosity } from './fields.js';

const SEND_HISTORY =
  "A turn's address keeps no conversation. Remove this field, and send the whole history in input.";
const ITEM_TYPES =
  'Only messages, function calls and their outputs are supported. Send each whole, and not by its id.';
const FUNCTIONS_ONLY =
  "Only function tools are supported, because OpenAI's own tools run on its servers. Write this one as a function.";

const item = z.discriminatedUnion(
  'type',
  [
    z.object({
      type: z.literal('message').optional(),
      role: z.enum(['system', 'developer', 'user', 'assistant']),
      content: textContent,
    }),
    z.object({
      type: z.literal('function_call'),
      call_id: z.string(),
      name: z.string(),
      arguments: z.string(),
    }),
    z.object({ type: z.literal('function_call_output'), call_id: z.string(), output: textContent }),
    // None is given out here, so it is from another model's history, and only that model can read it.
    z.object({ type: z.literal('reasoning') }),
  ],
  { error: ITEM_TYPES },
);

const functionType = z.literal('function', { error: FUNCTIONS_ONLY });
const { model, max_tokens, temperature, stream, stream_options } = basicChatBody.shape;

export const responsesBody = z
  .object({
    ...sharedFields,
    model,
    temperature,
    stream,
    stream_options,
    max_output_tokens: max_tokens,
    instructions: z.string().nullish(),
    input: z.preprocess(
      (input) => (typeof input === 'string' ? [{ role: 'user', content: input }] : input),
      z.array(item).default([]),
    ),
    tools: z.array(z.object({ type: functionType, ...toolFunction.shape })).nullish(),
    tool_choice: z
      .union(
        [z.enum(['auto', 'none', 'required']), z.object({ type: functionType, name: z.string() })],
        { error: 'Give auto, none, required, or the name of one function.' },
      )
      .nullish(),
    text: z
      .object({
        format: z
          .discriminatedUnion('type', [
            z.object({ type: z.enum(['text', 'json_object']) }),
            namedSchema.extend({ type: z.literal('json_schema') }),
          ])
          .nullish(),
        verbosity,
      })
      .nullish(),
    reasoning: z.object({ effort: effort.nullish() }).nullish(),
    // Beside log probabilities, it asks for parts of output items that never come.
    include: z.array(z.string()).nullish(),
    previous_response_id: refused(SEND_HISTORY),
    conversation: refused(SEND_HISTORY),
    prompt: refused('Stored prompts are not supported. Send the text in instructions.'),
    background: refused('A turn waits for its reply. Remove this field from the call.', false),
    truncation: refused(SET_IN_MODELS, 'disabled'),
  })
  .catchall(unknownField);

type ResponsesBody = z.infer<typeof responsesBody>;

/** The same request as a chat completion, so that both formats reach the model in one way. */
export function chatBodyOf(body: ResponsesBody): ChatBody {
  const { tool_choice: choice, text } = body;
  const format = text?.format;
  return {
    model: body.model,
    messages: messagesOf(body),
    max_tokens: body.max_output_tokens,
    temperature: body.temperature,
    top_p: body.top_p,
    reasoning_effort: body.reasoning?.effort,
    verbosity: text?.verbosity,
    response_format:
      format?.type === 'json_schema' ? { type: format.type, json_schema: format } : format,
    tools: body.tools?.map((tool) => ({ function: tool })),
    tool_choice:
      choice && typeof choice === 'object' ? { function: { name: choice.name } } : choice,
    parallel_tool_calls: body.parallel_tool_calls,
    stream: body.stream,
    logprobs: body.include?.includes('message.output_text.logprobs'),
    top_logprobs: body.top_logprobs,
  };
}

function messagesOf({ instructions, input }: ResponsesBody): ChatMessage[] {
  const messages: ChatMessage[] = instructions ? [{ role: 'system', content: instructions }] : [];
  for (const each of input) {
    if (each.type === 'reasoning') continue;
    const last = messages.at(-1);
    // One reply's text and calls are separate items here, and one message in a chat.
    if (each.type === 'function_call') {
      const call = { id: each.call_id, function: { name: each.name, arguments: each.arguments } };
      if (last?.role === 'assistant') (last.tool_calls ??= []).push(call);
      else messages.push({ role: 'assistant', tool_calls: [call] });
    } else if (each.type === 'function_call_output') {
      messages.push({ role: 'tool', content: each.output, tool_call_id: each.call_id });
    } else if (each.role === 'assistant' && last?.tool_calls && !last.content) {
      last.content = each.content;
    } else {
      messages.push({ role: each.role, content: each.content });
    }
  }
  if (messages.length === 0) throw new BadRequest('input: Give at least one message.');
  return messages;
}
