import { replyId } from '../../../../domain/causes.js';
import type { LogEvent } from '../../../../domain/events.js';
import {
  isEmbedding,
  type Message,
  type ModelRequest,
  type SentSettings,
  type Usage,
} from '../../../../domain/model.js';
import { withToolCalls } from '../../reader/describe.js';
import type { ExportedRun } from '../exportedRun.js';
import { asJson, boolean, CAUSES, defineTable, integer, number, text } from './table.js';
import { WHEN, when, WHO, who, type RowOf, type ExportTable } from './table.js';

export const PROMPT = text(
  'What the model was sent. Of several messages, each has its role first.',
);

export const REFUSAL = text("The server's reason, where it refused the prompt.");

export function formatMessages(messages: readonly Message[]): string {
  if (messages.length === 1) return messages[0]!.content;
  return messages
    .map(({ role, content, toolCalls }) => `${role}: ${withToolCalls(content, toolCalls)}`)
    .join('\n\n');
}

export const USAGE = {
  input_tokens: integer('Tokens in the prompt.'),
  output_tokens: integer('Tokens in the reply.'),
  cached_tokens: integer('The input tokens that the server read from its prefix cache.'),
  cache_write_tokens: integer('The input tokens that the server wrote to its prefix cache.'),
  reasoning_tokens: integer('The output tokens that were spent on reasoning.'),
  cost_usd: number('The price in US dollars, where one is known.'),
};

export function usage(used: Usage): RowOf<typeof USAGE> {
  return {
    input_tokens: used.inputTokens,
    output_tokens: used.outputTokens,
    cached_tokens: used.cachedTokens ?? 0,
    cache_write_tokens: used.cacheWriteTokens ?? 0,
    reasoning_tokens: used.reasoningTokens ?? 0,
    cost_usd: used.costUsd ?? null,
  };
}

export const NAMED_MODEL = text(
  'The name of its model under "named" in the model settings. Empty where it has none.',
);

const UNSET = "Empty where the server's default applied, and in a log of format 1 or 2.";

export const SENT = {
  provider: text('The kind of server that it was sent to.'),
  requested_model: text("The model's name in the request."),
  api: text('responses, where it went to the Responses API.'),
  service_tier: text('The tier that the server reported, or else the one that was asked for.'),
  reasoning_effort: text(`The effort, or the budget for reasoning, that was sent. ${UNSET}`),
  temperature: number(`The temperature that was sent. ${UNSET}`),
  top_p: number(`The top p that was sent. ${UNSET}`),
  other_sampling: text('Other sampling that was sent, such as top_k, as JSON.'),
  max_tokens: integer('The cap that was sent, with any room for reasoning.'),
  sampling_seed: integer('The seed that was sent.'),
  named_model: NAMED_MODEL,
};

export function sentWith(call: { model?: string; sent?: SentSettings }): RowOf<typeof SENT> {
  const { sent } = call;
  return {
    provider: sent?.provider ?? null,
    requested_model: (sent && (sent.model ?? call.model)) ?? null,
    api: sent?.api ?? null,
    service_tier: sent?.tier ?? null,
    reasoning_effort: sent?.reasoning ?? null,
    temperature: sent?.temperature ?? null,
    top_p: sent?.topP ?? null,
    other_sampling: asJson(sent?.otherSampling),
    max_tokens: sent?.maxTokens ?? null,
    sampling_seed: sent?.seed ?? null,
    named_model: sent?.namedModel ?? null,
  };
}

/** The ids of the replies that a step's agents used. */
export function usedReplies(events: readonly LogEvent[]): Set<string> {
  return new Set(
    events.flatMap((event) =>
      event.kind === 'acted'
        ? (event.calls ?? []).map((key) => replyId(event.agent, event.step, key))
        : [],
    ),
  );
}

function formatRequest(
  request: ModelRequest,
): Record<'prompt' | 'schema' | 'tools' | 'causes', string | null> {
  if (isEmbedding(request))
    return { prompt: request.texts.join('\n'), schema: null, tools: null, causes: null };
  const { messages, schema, tools, causes } = request;
  return {
    prompt: formatMessages(messages),
    schema: asJson(schema),
    tools: asJson(tools),
    causes: asJson(causes),
  };
}

export function callsTable(exported: ExportedRun): ExportTable {
  const columns = {
    reply_id: text('The id by which other rows cite it.'),
    run: text('The run that logged it: this one, or an ancestor.'),
    ...WHO,
    ...WHEN,
    purpose: text('What the call was for.'),
    model: text('The model that answered.'),
    prompt: PROMPT,
    schema: text('The JSON schema that the reply had to fit.'),
    tools: text('The tools that the model was offered, as JSON.'),
    reply: text('What the model answered. For embeddings, the vectors as JSON.'),
    tool_calls: text('The tools that it called, each with its id, name and arguments, as JSON.'),

    finish: text('stop, length, refused, or reasoning where the cap came before the answer.'),
    refusal: REFUSAL,

    ...USAGE,
    asked_ms: number("When it was asked for, on the run's clock. A virtual clock is modelled."),
    queued_ms: number('How long it waited to be sent.'),
    latency_ms: number('How long the server took.'),
    used: boolean('Whether a committed step used it.'),
    speculative: boolean('Whether it was asked on a guess, before its step was released.'),
    inherited: boolean('Whether a fork took it from its parent, at no cost.'),
    trace_id: text('Its OpenTelemetry trace.'),
    causes: CAUSES,
    ...SENT,
    logprobs: text(
      'Where they were asked for, tokens with their log probabilities and the likeliest others, as JSON.',
    ),
  };
  return defineTable('A call to a model, with its reply.', columns, async function* () {
    for await (const { run, step, events } of exported.steps(['replied', 'acted'])) {
      const replies = events.filter((event) => event.kind === 'replied');
      if (replies.length === 0) continue;
      const used = usedReplies(events);
      yield replies.map(({ agent, key, request, reply, timing, ...call }) => ({
        reply_id: replyId(agent, step, key),
        run,
        ...who(exported, agent),
        ...when(exported, step),
        purpose: request.purpose,
        model: call.model,
        ...formatRequest(request),
        reply: reply.text,
        tool_calls: asJson(reply.toolCalls),
        finish: reply.finish,
        refusal: reply.refusal ?? null,
        ...usage(call.usage),
        asked_ms: timing.askedMs,
        queued_ms: timing.sentMs - timing.askedMs,
        latency_ms: timing.endedMs - timing.sentMs,
        used: used.has(replyId(agent, step, key)),
        speculative: call.speculative ?? false,
        inherited: call.inherited ?? false,
        trace_id: call.traceId ?? null,
        ...sentWith(call),
        logprobs: asJson(reply.logprobs),
      }));
    }
  });
}
