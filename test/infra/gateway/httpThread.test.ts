import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { once } from 'node:events';
import { afterAll, expect, test } from '@jest/globals';
import { realClock } from '../../../infra/clock/real.js';
import { batchedPost } from '../../../infra/gateway/http/messages.js';
import { Http, toJson } from '../../../infra/gateway/servers/http.js';
import { ask, open, serving, times, until } from './calls.js';

const threads = [];
const noteThread = ({ worker }) => void threads.push(worker);
subscribe('worker_threads', noteThread);
afterAll(() => unsubscribe('worker_threads', noteThread));

test('no thread starts before a request, and all gateways then share one', async () => {
  await ask(open({}));
  const [first, second] = [await serving(), await serving()];
  expect(threads).toHaveLength(0);
  await Promise.all([ask(first.models), ask(second.models)]);
  expect(threads).toHaveLength(1);
});

test('calls that were out when the thread died are made again by a new one', async () => {
  const script = (_, index) => (index < 3 ? 'hang' : 'Fine.');
  const { server, models } = await serving({ script });
  const answers = Promise.all(times(3, (agent) => ask(models, { agent })));
  await until(() => server.calls.length === 3);
  await threads.at(-1).terminate();
  expect((await answers).map(({ reply }) => reply.text)).toEqual(times(3, () => 'Fine.'));
  expect(models.warnings).toEqual([expect.stringMatching(/thread that calls .* ended.*again/)]);
});

test('a download that is left early is broken off, and a closed client sends nothing', async () => {
  let brokenOff;
  const intercept = (_, response) => {
    brokenOff = once(response, 'close');
    response.write('one\ntwo\n');
    return true;
  };
  const { server } = await serving({ intercept });
  const url = new URL(server.url);
  const http = new Http({ root: url, secrets: [] }, realClock);
  const request = { url, headers: {}, timeoutMs: 60_000 };
  for await (const line of http.lines(request, () => new Error('refused'))) {
    expect(line).toBe('one');
    break;
  }
  await brokenOff;
  await http.close();
  await expect(http.request({ ...request, maxBytes: 100 })).rejects.toThrow(/are closed/);
});

test('the thread ends soon after its last gateway has closed', async () => {
  const { models } = await serving();
  await ask(models);
  const exited = once(threads.at(-1), 'exit');
  await models.close();
  await expect(exited).resolves.toBeDefined();
});

test('what is sent in one turn of the event loop crosses in few messages, in order', async () => {
  const messages = [];
  const post = batchedPost({ postMessage: (batch) => messages.push(batch) });
  times(40, post);
  await until(() => messages.length === 2);
  expect(messages.flat()).toEqual(times(40, (index) => index));
});

test('half of a surrogate pair is replaced, and a text that only looks like one is kept', () => {
  expect(toJson(['a\ud83d', '😀'])).toBe('["a\uFFFD","😀"]');
  expect(toJson(['\\ud83d'])).toBe('["\\\\ud83d"]');
});
