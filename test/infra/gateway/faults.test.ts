import { expect, test } from '@jest/globals';
import { PauseError } from '../../../domain/errors.js';
import { startModelServer } from '../../support/modelServer.js';
import { ask, call, failure, holdingTimers, open, times, until } from './calls.js';

async function serve(script, settings = {}, options = {}) {
  const server = await startModelServer({ script });
  return { server, models: open({ url: server.url, patienceSeconds: 0.3, ...settings }, options) };
}

const once = (fault) => (_, index) => (index === 0 ? fault : 'Fine.');

test('a retired model or an unreachable server stops the check with the reason', async () => {
  const { server, models } = await serve(undefined, { model: 'retired' });
  await expect(models.check()).rejects.toThrow(/The model retired does not exist.*--model/);
  await server.stop();
  await expect(open({ url: server.url }).check()).rejects.toThrow(
    /cannot be reached.*ECONNREFUSED/,
  );
});

test.each([
  [failure(429, 'You exceeded your quota', { code: 'insufficient_quota' }), /quota is used up/],
  [failure(429, 'Stop', { details: { code: 'enforced_spend_limit_reached' } }), /quota is used up/],
  [failure(402, 'Pay first'), /Pay first.*quota is used up/],
  [failure(429, 'Daily limit', {}, { 'retry-after': '7200' }), /120 minutes/],
  [failure(400, "This model's maximum context length is 2048"), /contextTokens/],
  [failure(500, 'Broken', {}, { 'x-should-retry': 'false' }), /Broken/],
  [failure(429, 'Never', {}, { 'x-should-retry': 'false' }), /Never.*retry cannot help/],
  [{ status: 308, headers: { location: '/elsewhere' } }, /redirects/],
])('quota used up, or a permanent error: %j pauses with no retry', async (fault, advice) => {
  const { server, models } = await serve(() => fault);
  const error = await ask(models).catch((error) => error);
  expect(error).toBeInstanceOf(PauseError);
  expect(error.message).toMatch(advice);
  expect(server.calls).toHaveLength(1);
});

function endless(response) {
  const write = () => response.destroyed || response.write('x'.repeat(65_536), write);
  write();
}

test.each([
  ['a 500', failure(500, 'Oops')],
  ['a 503', failure(503, 'Loading model')],
  ['a 529', failure(529, 'Overloaded')],
  ['a reset', 'reset'],
  ['an error with status 200', failure(200, 'Upstream failed')],
  ['a web page', (response) => response.end('<html>Welcome</html>')],
  [
    'an aborted reply',
    { json: { choices: [{ message: { content: 'Ha' }, finish_reason: 'abort' }] } },
  ],
  ['a reply without end', endless],
])('%s is retried, and never becomes the reply', async (_, fault) => {
  const { server, models } = await serve(once(fault));
  expect((await ask(models)).reply.text).toBe('Fine.');
  expect(server.calls).toHaveLength(2);
  expect(models.warnings).toHaveLength(1);
});

test('a reply far past its cap is cut off', async () => {
  const { models } = await serve(() => 'la '.repeat(50_000));
  const { reply } = await ask(models);
  expect([reply.text.length, reply.finish]).toEqual([4096, 'length']);
});

test.each([{ 'retry-after': '0.2' }, { 'retry-after-ms': '200' }])(
  '%j holds back every call',
  async (headers) => {
    const script = once(failure(429, 'Slow down', {}, headers));
    const { models } = await serve(script, { concurrency: 1, patienceSeconds: 60 });
    for (const { timing } of await Promise.all(times(3, () => ask(models))))
      expect(timing.sentMs - timing.askedMs).toBeGreaterThanOrEqual(200);
  },
);

test('a server that allows three requests in each period: the calls slow down and finish', async () => {
  const { clock, fire } = holdingTimers((delayMs) => delayMs > 30_000 && delayMs < 250_000);
  let allowed = 3;
  const full = failure(429, 'Rate limit reached', {}, { 'retry-after': '200' });
  const script = () => (allowed-- > 0 ? 'Fine.' : full);
  const { server, models } = await serve(script, { patienceSeconds: 60 }, { clock });
  let answered = 0;
  for (const answer of times(20, () => ask(models))) void answer.then(() => answered++);
  for (let period = 1; period <= 6; period++) {
    await until(() => answered === 3 * period && models.load().inFlight === 0);
    allowed = 3;
    await fire();
  }
  await until(() => answered === 20);
  // No more are refused in a period than the eight that go out together at first.
  expect(server.calls.length).toBeLessThanOrEqual(20 + 6 * 8);
});

test('a call that never answers meets a deadline and a retry, while others go on', async () => {
  const { clock, fire } = holdingTimers((delayMs) => delayMs === 100_000);
  const { server, models } = await serve(once('hang'), { timeoutSeconds: 100 }, { clock });
  const stuck = ask(models);
  await until(() => server.open === 1);
  expect((await ask(models, { agent: 1 })).reply.text).toBe('Fine.');
  await fire();
  expect((await stuck).reply.text).toBe('Fine.');
  expect(models.warnings).toEqual([expect.stringContaining('did not answer in 100 s')]);
  await until(() => server.aborted === 1);
});

test('a server lost for good pauses every call, and serves again once it is back', async () => {
  const { server, models } = await serve();
  await models.check();
  await server.stop();
  const results = await Promise.allSettled(times(40, () => ask(models)));
  for (const { reason } of results) expect(reason.message).toMatch(/cannot be reached.*Resume/);
  await server.start();
  expect(await Promise.all(times(5, () => ask(models)))).toHaveLength(5);
});

test('one call that always fails pauses alone', async () => {
  const { models } = await serve(({ seed }) => (seed === 13 ? failure(500, 'Crash') : 'Fine.'));
  let error;
  void ask(models, { seed: 13 }).catch((thrown) => (error = thrown));
  while (!error) await ask(models);
  expect(error).toBeInstanceOf(PauseError);
});

test('a speculative call that fails is tried again only once it is needed', async () => {
  const { server, models } = await serve(once(failure(500, 'Oops')));
  const guess = models.send(call({ tier: 2 }));
  await until(() => server.calls.length === 1 && models.load().inFlight === 0);
  await new Promise((resolve) => setTimeout(resolve, 100));
  expect(server.calls).toHaveLength(1);
  guess.promote({ tier: 1, step: 0 });
  expect((await guess.answer).reply.text).toBe('Fine.');
});

test('an urgent call passes a full server, and cancelling closes the connection', async () => {
  const { server, models } = await serve(({ seed }) => (seed === 1 ? 'Now.' : 'hang'), {
    concurrency: 2,
  });
  const stuck = times(3, () => models.send(call()));
  await until(() => server.open === 2);
  expect((await ask(models, { tier: 0, seed: 1 })).reply.text).toBe('Now.');
  expect(stuck[2].cancel()).toBeUndefined();
  expect(stuck[0].withdraw()).toBe(false);
  expect(stuck[0].cancel().usage.inputTokens).toBe(4);
  await until(() => server.aborted === 1);
  expect(models.load()).toEqual({ inFlight: 1, queued: 0, capacity: 2 });
});

const googleLimit = (quotaId) => ({
  status: 429,
  json: [
    failure(429, 'You exceeded your current quota. Please retry in 37.5s.', {
      details: [{ violations: [{ quotaId }] }, { retryDelay: '37s' }],
    }).json,
  ],
});

test.each([
  [googleLimit('GenerateRequestsPerMinutePerProjectPerModel'), 37_500],
  [failure(429, 'Exhausted', { details: [{ retryDelay: '12s' }] }), 12_000],
  [failure(429, 'Limit on requests per day (RPD). Please try again in 1m26.4s.'), 86_400],
  [failure(429, 'Please retry after 20 seconds.'), 20_000],
])('the wait in the body of %j is kept', async (fault, waitMs) => {
  const { clock, fire } = holdingTimers((delayMs) => delayMs > waitMs - 2000 && delayMs <= waitMs);
  const { server, models } = await serve(once(fault), { patienceSeconds: 60 }, { clock });
  const [{ timing }] = await Promise.all([ask(models), fire()]);
  expect(timing.sentMs - timing.askedMs).toBeGreaterThanOrEqual(waitMs);
  expect(server.calls).toHaveLength(2);
});

test.each([
  googleLimit('GenerateRequestsPerDayPerProjectPerModel-FreeTier'),
  failure(429, 'Rate limit exceeded: free-models-per-day'),
])('a daily quota that is spent pauses at once: %j', async (fault) => {
  const { server, models } = await serve(() => fault, { patienceSeconds: 60 });
  await expect(ask(models)).rejects.toThrow(/quota for the day is used up/);
  expect(server.calls).toHaveLength(1);
});
