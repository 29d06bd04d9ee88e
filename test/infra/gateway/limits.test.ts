import { expect, test } from '@jest/globals';
import { PauseError } from '../../../domain/errors.js';
import { createVirtualClock } from '../../../infra/clock/virtual.js';
import { localCounters } from '../../../infra/gateway/limits/counters.js';
import { ask, open, sized, sleep, times } from './calls.js';

/** A call of 900 and 100 tokens costs $1.10. */
const price = { input: 1000, output: 2000 };
const outcomes = (models, count) =>
  Promise.allSettled(times(count, () => models.send(sized(900, 100)).answer));
const answers = (results) => results.flatMap(({ value }) => value ?? []);

/** Counters that answer in a later turn of the event loop, as a database does. */
function remoteCounters() {
  const add = localCounters({});
  return async (amounts, expired = []) => {
    await new Promise(setImmediate);
    return add(amounts, expired);
  };
}

test('ten steps cost eleven dollars: the budget pauses the run, counting calls in call', async () => {
  const results = await outcomes(open({ price, budgetUsd: 5 }), 10);
  expect(answers(results).map(({ usage }) => usage.costUsd)).toEqual([1.1, 1.1, 1.1, 1.1]);
  expect(results[9].reason).toBeInstanceOf(PauseError);
  expect(results[9].reason.message).toMatch(/\$5 .*\$4\.4.*--budget\./);

  const spent = { costUsd: 4.4, tokens: 4000 };
  expect(answers(await outcomes(open({ price, budgetUsd: 11 }, { spent }), 10))).toHaveLength(6);
});

test('calls that use less than their cap leave room for others', async () => {
  const models = open({ budgetTokens: 1500 });
  const short = { maxTokens: 1000, improvise: () => 'Yes.' };
  expect(await Promise.all(times(20, () => ask(models, short)))).toHaveLength(20);
  await expect(ask(models, { maxTokens: 1450 })).rejects.toThrow(/--budget-tokens/);
});

test('one budget holds across workers, and the counters keep what was spent', async () => {
  const shared = { counters: remoteCounters(), clock: createVirtualClock() };
  const workers = times(3, () => open({ budgetTokens: 20_000 }, shared));
  const results = await Promise.all(workers.map((models) => outcomes(models, 15)));
  expect(answers(results.flat())).toHaveLength(20);
  expect(await shared.counters({ tokens: 0 })).toEqual({ tokens: 20_000 });
});

test("a live worker's reservation lasts, and a dead worker's expires", async () => {
  const clock = createVirtualClock();
  const counters = remoteCounters();
  let alive = true;
  const mortal = (amounts) => (alive ? counters(amounts) : Promise.reject(new Error('dead')));
  const first = open({ budgetTokens: 100_500 }, { clock, counters: mortal });
  first.send(sized(1, 100_000));
  await sleep(clock, 1);
  const second = open({ budgetTokens: 100_500 }, { clock, counters });
  const { answer } = second.send(sized(900, 100));
  await sleep(clock, 200_000);
  alive = false;
  const { sentMs } = (await answer).timing;
  expect(sentMs).toBeGreaterThan(200_000);
  expect(sentMs).toBeLessThan(261_000);
});

test.each([{ requestsPerMinute: 3 }, { tokensPerMinute: 3500 }])(
  'three requests a minute allowed: two workers slow down and finish with %j',
  async (settings) => {
    const shared = { counters: remoteCounters(), clock: createVirtualClock() };
    const results = await Promise.all(times(2, () => outcomes(open(settings, shared), 6)));
    const sent = answers(results.flat()).map(({ timing }) => timing.sentMs);
    sent.sort((a, b) => a - b);
    expect(sent).toHaveLength(12);
    for (let index = 3; index < 12; index++)
      expect(sent[index] - sent[index - 3]).toBeGreaterThanOrEqual(60_000);
    expect(sent[11]).toBeLessThan(4 * 60_000);
  },
);

test('a call larger than the limit of a minute still goes', async () => {
  expect(answers(await outcomes(open({ tokensPerMinute: 10 }), 2))).toHaveLength(2);
});

test('the counters are used in batches, and not at all without a limit', async () => {
  const add = remoteCounters();
  let uses = 0;
  const counters = (amounts) => (uses++, add(amounts));
  await outcomes(open({ timeScale: 0, price }, { counters }), 10);
  expect(uses).toBe(0);
  await outcomes(open({ timeScale: 0, budgetTokens: 1e9 }, { counters }), 2000);
  expect(uses).toBeLessThan(100);
});

test('counters that fail for a while delay a call, and lost ones pause the run', async () => {
  const add = remoteCounters();
  let faults = 2;
  const counters = (amounts) => (faults-- > 0 ? Promise.reject(new Error('gone')) : add(amounts));
  const models = open({ budgetTokens: 5000 }, { counters });
  expect(answers(await outcomes(models, 6))).toHaveLength(5);
  faults = Infinity;
  await expect(ask(models)).rejects.toThrow(/cannot be checked: gone/);
});

test('the counters of times past are given up, so a long run keeps no more than a short one', async () => {
  const add = remoteCounters();
  const kept = new Set();
  const counters = (amounts, expired) => {
    for (const name of Object.keys(amounts)) kept.add(name);
    for (const name of expired) kept.delete(name);
    return add(amounts, expired);
  };
  const models = open(
    { requestsPerMinute: 3, tokensPerMinute: 1e6, budgetTokens: 1e9 },
    { counters },
  );
  await outcomes(models, 15);
  const early = [...kept];
  await outcomes(models, 150);
  expect(models.clock.now()).toBeGreaterThan(50 * 60_000);
  expect(kept.size).toBeLessThan(1.2 * early.length);
  expect(await add(Object.fromEntries(early.map((name) => [name, 0])))).toEqual({
    ...Object.fromEntries(early.map((name) => [name, 0])),
    tokens: 165_000,
  });
});
