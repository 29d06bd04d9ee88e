import { answeringModel, openaiLogprobs, tokensOf } from './chatReply.js';
import type { Exchange, LoggedReply } from './chatReply.js';

type Part =
  | {
      readonly type: 'output_text';
      readonly text: string;
      readonly annotations: readonly [];
      readonly logprobs?: readonly object[];
    }
  | { readonly type: 'refusal'; readonly refusal: string };

type Item = { readonly id: string; readonly status: string } & (
  | { readonly type: 'message'; readonly role: 'assistant'; readonly content: readonly [Part] }
  | {
      readonly type: 'function_call';
      readonly call_id: string;
      readonly name: string;
      readonly arguments: string;
    }
);

type StreamEvent = readonly [type: string, fields: object];

function statusOf({ finish }: LoggedReply): string {
  return finish === 'length' || finish === 'reasoning' ? 'incomplete' : 'completed';
}

function outputOf(reply: LoggedReply): Item[] {
  const { id, text, finish, refusal = '', toolCalls = [], logprobs } = reply;
  const status = statusOf(reply);
  const calls = toolCalls.map((call, index): Item => ({
    type: 'function_call',
    id: `fc_${id}_${index}`,
    status,
    call_id: call.id,
    name: call.name,
    arguments: call.arguments,
  }));
  if (!text && calls.length > 0) return calls;
  const part: Part =
    finish === 'refused'
      ? { type: 'refusal', refusal }
      : {
          type: 'output_text',
          text,
          annotations: [],
          logprobs: logprobs && openaiLogprobs(logprobs),
        };
  return [
    { type: 'message', id: `msg_${id}`, status, role: 'assistant', content: [part] },
    ...calls,
  ];
}

/** A reply in the format of the Responses API. */
export function responseOf(
  exchange: Exchange,
): { status: string; output: Item[] } & Record<string, unknown> {
  const { body, request } = exchange;
  const [reply] = exchange.replies;
  const { tools = [], toolChoice = 'auto' } = request;
  const status = statusOf(reply);
  const { input, output } = tokensOf(exchange);
  return {
    id: `resp_${reply.id}`,
    object: 'response',
    created_at: 0,
    model: answeringModel(exchange),
    status,
    error: null,
    incomplete_details: status === 'incomplete' ? { reason: 'max_output_tokens' } : null,
    output: outputOf(reply),
    parallel_tool_calls: body.parallel_tool_calls ?? true,
    tool_choice: typeof toolChoice === 'string' ? toolChoice : { type: 'function', ...toolChoice },
    tools: tools.map((tool) => ({ type: 'function', strict: false, ...tool })),
    usage: {
      input_tokens: input,
      input_tokens_details: { cached_tokens: 0, cache_write_tokens: 0 },
      output_tokens: output,
      output_tokens_details: { reasoning_tokens: 0 },
      total_tokens: input + output,
    },
  };
}

/** Server-sent events, in the order that OpenAI sends them. Each text comes as one delta. */
export function responseStreamOf(exchange: Exchange): string {
  const response = responseOf(exchange);
  const begun = { status: 'in_progress', incomplete_details: null, output: [], usage: null };
  const events: StreamEvent[] = [
    ['created', { response: { ...response, ...begun } }],
    ...response.output.flatMap(eventsOfItem),
    [response.status, { response }],
  ];
  return events
    .map(([name, fields], sequence_number) => {
      const type = `response.${name}`;
      return `event: ${type}\ndata: ${JSON.stringify({ type, sequence_number, ...fields })}\n\n`;
    })
    .join('');
}

function eventsOfItem(item: Item, output_index: number): StreamEvent[] {
  const empty = item.type === 'message' ? { content: [] } : { arguments: '' };
  const place = { item_id: item.id, output_index };
  const within: StreamEvent[] =
    item.type === 'message'
      ? eventsOfPart(item.content[0], { ...place, content_index: 0 })
      : [
          ['function_call_arguments.delta', { ...place, delta: item.arguments }],
          [
            'function_call_arguments.done',
            { ...place, name: item.name, arguments: item.arguments },
          ],
        ];
  return [
    ['output_item.added', { output_index, item: { ...item, ...empty, status: 'in_progress' } }],
    ...within,
    ['output_item.done', { output_index, item }],
  ];
}

function eventsOfPart(part: Part, place: object): StreamEvent[] {
  const field = part.type === 'refusal' ? 'refusal' : 'text';
  const text = part.type === 'refusal' ? part.refusal : part.text;
  const logprobs = part.type === 'refusal' ? undefined : part.logprobs;
  return [
    ['content_part.added', { ...place, part: { ...part, [field]: '', logprobs: logprobs && [] } }],
    [`${part.type}.delta`, { ...place, delta: text, logprobs: logprobs ?? [] }],
    [`${part.type}.done`, { ...place, [field]: text, logprobs: logprobs ?? [] }],
    ['content_part.done', { ...place, part }],
  ];
}
