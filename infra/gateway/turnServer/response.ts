import { estimateInputTokens, estimateReplyTokens } from '../../../domain/model.js';
import type { ModelRequest, Reply } from '../../../domain/model.js';
import { openaiToolCall } from '../servers/openaiApi.js';
import type { ChatBody, EmbeddingBody } from './request.js';

/*
 * Responses in OpenAI's format. They hold nothing but what follows from the request and the logged
 * reply, so that a replay gives the same bytes: the time is 0, and token counts are estimates.
 */

export const MODEL_NAME = 'metropolis';

export type Replies = readonly (Reply & { readonly id: string })[];

function choiceOf({ text, finish, refusal, toolCalls }: Reply) {
  const ended = finish === 'stop' ? (toolCalls ? 'tool_calls' : 'stop') : 'length';
  const message = {
    role: 'assistant',
    content: toolCalls && !text ? null : text,
    refusal: refusal ?? null,
    tool_calls: toolCalls?.map(openaiToolCall),
  };
  return { message, finish_reason: finish === 'refused' ? 'content_filter' : ended };
}

function usageOf(request: ModelRequest, replies: readonly Reply[] = []): object {
  const prompt_tokens = estimateInputTokens(request);
  const completion_tokens = replies.reduce((sum, reply) => sum + estimateReplyTokens(reply), 0);
  return { prompt_tokens, completion_tokens, total_tokens: prompt_tokens + completion_tokens };
}

function envelope(object: string, { model = MODEL_NAME }: ChatBody, replies: Replies): object {
  return { id: replies[0]!.id, object, created: 0, model };
}

export function completionOf(body: ChatBody, request: ModelRequest, replies: Replies): object {
  return {
    ...envelope('chat.completion', body, replies),
    choices: replies.map((reply, index) => ({ index, ...choiceOf(reply) })),
    usage: usageOf(request, replies),
  };
}

/** Server-sent events. A reply is logged before any of it is given out, so it comes in one piece. */
export function streamOf(body: ChatBody, request: ModelRequest, replies: Replies): string {
  const head = envelope('chat.completion.chunk', body, replies);
  const chunks: object[] = replies.flatMap((reply, index) => {
    const { message, finish_reason } = choiceOf(reply);
    const tool_calls = message.tool_calls?.map((call, place) => ({ index: place, ...call }));
    return [
      { ...head, choices: [{ index, delta: { ...message, tool_calls }, finish_reason: null }] },
      { ...head, choices: [{ index, delta: {}, finish_reason }] },
    ];
  });
  if (body.stream_options?.include_usage)
    chunks.push({ ...head, choices: [], usage: usageOf(request, replies) });
  const events = [...chunks.map((chunk) => JSON.stringify(chunk)), '[DONE]'];
  return events.map((data) => `data: ${data}\n\n`).join('');
}

export function embeddingsOf(
  { model = MODEL_NAME, encoding_format, input }: EmbeddingBody,
  vectors: readonly number[][],
): object {
  const encode = (vector: number[]): number[] | string =>
    encoding_format === 'base64'
      ? Buffer.from(new Float32Array(vector).buffer).toString('base64')
      : vector;
  return {
    object: 'list',
    model,
    data: vectors.map((vector, index) => ({
      object: 'embedding',
      index,
      embedding: encode(vector),
    })),
    usage: usageOf({ purpose: 'embedding', texts: [input].flat() }),
  };
}
