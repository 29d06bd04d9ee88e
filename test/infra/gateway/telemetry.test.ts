import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { afterEach, expect, test } from '@jest/globals';
import { openTelemetry } from '../../../infra/telemetry/open.js';
import { startModelServer } from '../../support/modelServer.js';
import { ask, failure, open } from './calls.js';

let collector;
afterEach(() => collector?.close().closeAllConnections());

async function startCollector({ answers = true } = {}) {
  const received = {};
  collector = createServer(async (request, response) => {
    received[request.url] = { type: request.headers['content-type'], body: await buffer(request) };
    if (answers) response.end();
  });
  await once(collector.listen(0, '127.0.0.1'), 'listening');
  process.env.OTEL_EXPORTER_OTLP_ENDPOINT = `http://127.0.0.1:${collector.address().port}`;
  process.env.OTEL_EXPORTER_OTLP_TIMEOUT = answers ? '120000' : '200';
  return received;
}

/** Makes one call within a step within a run. */
async function tracedCall(settings = {}) {
  const warnings = [];
  const { tracer, close } = await openTelemetry((message) => warnings.push(message));
  const run = tracer.start('run', undefined, { seed: 1 });
  const step = tracer.start('step', run.context, {});
  const answer = await ask(open(settings, { tracer }), { text: 'A secret', trace: step.context });
  step.end(new RangeError('Too far'));
  run.end();
  await close();
  return { answer, warnings };
}

const valuesOf = ({ attributes }) =>
  Object.fromEntries(attributes.map(({ key, value }) => [key, Object.values(value)[0]]));

test('a receiver gets nested spans and metrics, with no prompt and no key', async () => {
  const received = await startCollector();
  process.env.METROPOLIS_API_KEY = 'sk-test-0123456789';
  const script = (_, index) => (index === 0 ? failure(500, 'Bad sk-test-0123456789') : 'Yes.');
  const server = await startModelServer({ script });
  const { answer } = await tracedCall({ url: server.url, model: server.model });

  const { body } = received['/v1/traces'];
  const [call, step, run] = JSON.parse(body).resourceSpans[0].scopeSpans[0].spans;
  expect(call).toMatchObject({ name: 'chat test-model', kind: 3, parentSpanId: step.spanId });
  expect(step).toMatchObject({ parentSpanId: run.spanId, status: { code: 2, message: 'Too far' } });
  expect(answer.traceId).toBe(run.traceId);
  expect(call.events).toMatchObject([{ name: 'retry' }]);
  expect(valuesOf(call)).toMatchObject({
    'gen_ai.operation.name': 'chat',
    'gen_ai.provider.name': 'vllm',
    'gen_ai.usage.input_tokens': answer.usage.inputTokens,
    'server.address': '127.0.0.1',
  });
  expect(server.requests.at(-1).headers.traceparent).toContain(call.spanId);
  expect(String(body)).not.toMatch(/A secret|Yes\.|sk-test/);

  const { metrics } = JSON.parse(received['/v1/metrics'].body).resourceMetrics[0].scopeMetrics[0];
  expect(metrics.map(({ name, histogram }) => [name, histogram.dataPoints.length])).toEqual([
    ['gen_ai.client.token.usage', 2],
    ['gen_ai.client.operation.duration', 1],
  ]);
});

test('the standard variables choose protobuf, capture prompts and turn a signal off', async () => {
  const received = await startCollector();
  process.env.OTEL_EXPORTER_OTLP_PROTOCOL = 'http/protobuf';
  process.env.OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT = 'true';
  process.env.OTEL_METRICS_EXPORTER = 'none';
  await tracedCall();
  expect(Object.keys(received)).toEqual(['/v1/traces']);
  expect(received['/v1/traces'].type).toBe('application/x-protobuf');
  expect(String(received['/v1/traces'].body)).toContain('A secret');
});

test.each(['silent', 'gone'])('a collector that is %s costs only a warning', async (state) => {
  await startCollector({ answers: false });
  if (state === 'gone') collector.close();
  const { answer, warnings } = await tracedCall();
  expect(answer.reply.finish).toBe('stop');
  expect(warnings).toEqual([expect.stringContaining('lost')]);
});

test('telemetry is off without an endpoint, or when disabled', async () => {
  expect((await openTelemetry()).tracer).toBeUndefined();
  await startCollector();
  process.env.OTEL_SDK_DISABLED = 'true';
  expect((await openTelemetry()).tracer).toBeUndefined();
});

test.each([
  ['gemini', 'gcp.gemini'],
  ['azure', 'azure.ai.openai'],
])('a span of %s is named %s, and has what was sent', async (provider, name) => {
  const received = await startCollector();
  const script = (body) => ('seed' in body ? failure(400, 'Unknown name "seed"') : 'Yes.');
  const { url, model } = await startModelServer({ script });
  await tracedCall({ url, model, provider, temperature: 0.6, topP: 0.9, reasoningTokens: 500 });
  const [call] = JSON.parse(received['/v1/traces'].body).resourceSpans[0].scopeSpans[0].spans;
  expect(valuesOf(call)).toMatchObject({
    'gen_ai.provider.name': name,
    'gen_ai.request.max_tokens': 540,
    'gen_ai.request.temperature': 0.6,
    'gen_ai.request.top_p': 0.9,
  });
  expect(valuesOf(call)['gen_ai.request.seed']).toBeUndefined();
});
