import { ROOT_CONTEXT, SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import type { Attributes, Context, Meter, Span, Tracer } from '@opentelemetry/api';
import type { GatewayCall } from '../../actors/ports/gateway.js';
import { messageOf } from '../../domain/errors.js';
import { isEmbedding, type Message } from '../../domain/model.js';
import type { Completion } from '../gateway/backend.js';
import type { CallTracer } from '../gateway/callTracer.js';
import { providerNamed } from '../gateway/servers/providers.js';

const FINISH_REASONS = {
  stop: 'stop',
  length: 'length',
  reasoning: 'length',
  refused: 'content_filter',
};

/** The histogram bounds that the GenAI conventions advise. */
const bounds = (first: number, factor: number): { explicitBucketBoundaries: number[] } => ({
  explicitBucketBoundaries: Array.from({ length: 14 }, (_, index) => first * factor ** index),
});

/** Parents are given as `traceparent` texts, so no ambient context is kept or needed. */
export function createTracer(tracer: Tracer, meter: Meter): CallTracer {
  const capturesContent = /^(true|span_only|span_and_event)$/i.test(
    process.env.OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT ?? '',
  );
  const tokenUsage = meter.createHistogram('gen_ai.client.token.usage', {
    unit: '{token}',
    advice: bounds(1, 4),
  });
  const duration = meter.createHistogram('gen_ai.client.operation.duration', {
    unit: 's',
    advice: bounds(0.01, 2),
  });

  return {
    start(name, parent, attributes) {
      const span = tracer.startSpan(name, { attributes }, contextOf(parent));
      return {
        context: traceparentOf(span),
        end(error, atMs) {
          if (error !== undefined)
            markFailed(span, error instanceof Error ? error.name : '_OTHER', messageOf(error));
          span.end(atMs);
        },
      };
    },

    startCall(call, { provider, model }) {
      const { request } = call;
      const operation = isEmbedding(request) ? 'embeddings' : 'chat';
      const shared = {
        'gen_ai.operation.name': operation,
        'gen_ai.provider.name': conventionalName(provider),
        ...(model === undefined ? {} : { 'gen_ai.request.model': model }),
        'metropolis.purpose': request.purpose,
      };
      const span = tracer.startSpan(
        model === undefined ? operation : `${operation} ${model}`,
        { kind: SpanKind.CLIENT, attributes: { ...shared, ...requestAttributes(call) } },
        contextOf(call.trace),
      );
      const capturing = capturesContent && !isEmbedding(request);
      if (capturing)
        span.setAttribute('gen_ai.input.messages', JSON.stringify(request.messages.map(inParts)));
      const startMs = performance.now();
      const end = (attributes: Attributes): void => {
        duration.record((performance.now() - startMs) / 1000, attributes);
        span.end();
      };

      return {
        context: traceparentOf(span),
        traceId: span.spanContext().traceId,
        retried(errorType, message) {
          span.addEvent('retry', { 'error.type': errorType, 'exception.message': message });
        },
        failed(errorType, message) {
          markFailed(span, errorType, message);
          end({ ...shared, 'error.type': errorType });
        },
        answered(completion) {
          const { reply, usage } = completion;
          const attributes = { ...shared, ...serverAttributes(completion) };
          const finish = FINISH_REASONS[reply.finish];
          span.setAttributes({
            ...attributes,
            ...sentAttributes(completion),
            'gen_ai.response.id': completion.responseId,
            'gen_ai.response.finish_reasons': [finish],
            'gen_ai.usage.input_tokens': usage.inputTokens,
            'gen_ai.usage.output_tokens': usage.outputTokens,
            'gen_ai.usage.cache_read.input_tokens': usage.cachedTokens,
            'gen_ai.usage.cache_creation.input_tokens': usage.cacheWriteTokens,
            'gen_ai.usage.reasoning.output_tokens': usage.reasoningTokens,
          });
          if (capturing) {
            const message = inParts({
              role: 'assistant',
              content: reply.text,
              toolCalls: reply.toolCalls,
            });
            const output = JSON.stringify([{ ...message, finish_reason: finish }]);
            span.setAttribute('gen_ai.output.messages', output);
          }
          tokenUsage.record(usage.inputTokens, { ...attributes, 'gen_ai.token.type': 'input' });
          if (operation === 'chat')
            tokenUsage.record(usage.outputTokens, { ...attributes, 'gen_ai.token.type': 'output' });
          end(attributes);
        },
      };
    },
  };
}

function requestAttributes({ request, agent, priority }: GatewayCall): Attributes {
  const own = { 'metropolis.agent': agent, 'metropolis.tier': priority.tier };
  if (isEmbedding(request)) return own;
  return { ...own, 'gen_ai.output.type': request.schema ? 'json' : 'text' };
}

/** These are known only once the call is answered, since a server may reject some of them first. */
function sentAttributes({ sent, model }: Completion): Attributes {
  const other = sent.otherSampling;
  return {
    'gen_ai.request.model': sent.model ?? model,
    'gen_ai.request.max_tokens': sent.maxTokens,
    'gen_ai.request.seed': sent.seed,
    'gen_ai.request.temperature': sent.temperature,
    'gen_ai.request.top_p': sent.topP,
    'gen_ai.request.top_k': other?.top_k,
    'gen_ai.request.presence_penalty': other?.presence_penalty,
    'gen_ai.request.frequency_penalty': other?.frequency_penalty,
    'metropolis.reasoning': sent.reasoning,
    'metropolis.service_tier': sent.tier,
  };
}

function conventionalName(provider: string): string {
  return providerNamed(provider)?.telemetryName ?? provider;
}

function serverAttributes({ sent, model, server }: Completion): Attributes {
  const attributes = {
    'gen_ai.provider.name': conventionalName(sent.provider),
    'gen_ai.response.model': model,
  };
  if (!server) return attributes;
  const port = Number(server.port) || (server.protocol === 'https:' ? 443 : 80);
  return { ...attributes, 'server.address': server.hostname, 'server.port': port };
}

function inParts({ role, content, toolCalls = [], toolCallId }: Message): object {
  const own =
    role === 'tool'
      ? { type: 'tool_call_response', id: toolCallId, response: content }
      : { type: 'text', content };
  return { role, parts: [own, ...toolCalls.map((call) => ({ type: 'tool_call', ...call }))] };
}

function markFailed(span: Span, errorType: string, message: string): void {
  span.setAttribute('error.type', errorType).setStatus({ code: SpanStatusCode.ERROR, message });
}

function traceparentOf(span: Span): string {
  const { traceId, spanId, traceFlags } = span.spanContext();
  return `00-${traceId}-${spanId}-${traceFlags.toString(16).padStart(2, '0')}`;
}

function contextOf(traceparent = ''): Context {
  const [, traceId, spanId, flags] = traceparent.split('-');
  if (!traceId || !spanId || !flags) return ROOT_CONTEXT;
  return trace.setSpanContext(ROOT_CONTEXT, { traceId, spanId, traceFlags: parseInt(flags, 16) });
}
