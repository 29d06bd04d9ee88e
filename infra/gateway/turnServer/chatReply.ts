import { DEFAULT_MODEL_NAME } from '../../../domain/agentModels.js';
import { estimateInputTokens, estimateReplyTokens } from '../../../domain/model.js';
import type { ChatRequest, Reply, TokenChoice, TokenLogprob } from '../../../domain/model.js';
import { openaiToolCall } from '../servers/openaiApi.js';
import type { ChatBody } from './chatRequest.js';

export type LoggedReply = Reply & { readonly id: string };

/**
 * All that a response is written from. It holds only what follows from the request and the log, so
 * that a replay gives the same bytes: the time is 0, and token counts are estimates.
 */
export interface Exchange {
  readonly body: ChatBody;
  readonly request: ChatRequest;
  readonly replies: readonly [LoggedReply, ...LoggedReply[]];
}

/** A run without the trait `clientFields` does not log it with the reply, and repeats the name asked for. */
export function answeringModel({ body, replies }: Exchange): string {
  return replies[0].model ?? body.model ?? DEFAULT_MODEL_NAME;
}

export function tokensOf({ request, replies }: Exchange): { input: number; output: number } {
  const output = replies.reduce((sum, reply) => sum + estimateReplyTokens(reply), 0);
  return { input: estimateInputTokens(request), output };
}

const openaiToken = ({ token, logprob }: TokenLogprob): object => ({
  token,
  logprob,
  bytes: [...Buffer.from(token)],
});

export const openaiLogprobs = (tokens: readonly TokenChoice[]): object[] =>
  tokens.map((own) => ({ ...openaiToken(own), top_logprobs: own.top.map(openaiToken) }));

function choiceOf({ text, finish, refusal, toolCalls, logprobs }: Reply) {
  const ended = finish === 'stop' ? (toolCalls ? 'tool_calls' : 'stop') : 'length';
  const message = {
    role: 'assistant',
    content: toolCalls && !text ? null : text,
    refusal: refusal ?? null,
    tool_calls: toolCalls?.map(openaiToolCall),
  };
  return {
    message,
    logprobs: logprobs && { content: openaiLogprobs(logprobs), refusal: null },
    finish_reason: finish === 'refused' ? 'content_filter' : ended,
  };
}

function usageOf(exchange: Exchange): object {
  const { input, output } = tokensOf(exchange);
  return { prompt_tokens: input, completion_tokens: output, total_tokens: input + output };
}

function envelope(object: string, exchange: Exchange): object {
  return { id: exchange.replies[0].id, object, created: 0, model: answeringModel(exchange) };
}

export function completionOf(exchange: Exchange): object {
  return {
    ...envelope('chat.completion', exchange),
    choices: exchange.replies.map((reply, index) => ({ index, ...choiceOf(reply) })),
    usage: usageOf(exchange),
  };
}

/** Server-sent events. A reply is logged before any of it is given out, so it comes in one piece. */
export function completionStreamOf(exchange: Exchange): string {
  const head = envelope('chat.completion.chunk', exchange);
  const chunks: object[] = exchange.replies.flatMap((reply, index) => {
    const { message, logprobs, finish_reason } = choiceOf(reply);
    const tool_calls = message.tool_calls?.map((call, place) => ({ index: place, ...call }));
    return [
      {
        ...head,
        choices: [{ index, delta: { ...message, tool_calls }, logprobs, finish_reason: null }],
      },
      { ...head, choices: [{ index, delta: {}, finish_reason }] },
    ];
  });
  if (exchange.body.stream_options?.include_usage)
    chunks.push({ ...head, choices: [], usage: usageOf(exchange) });
  const events = [...chunks.map((chunk) => JSON.stringify(chunk)), '[DONE]'];
  return events.map((data) => `data: ${data}\n\n`).join('');
}
