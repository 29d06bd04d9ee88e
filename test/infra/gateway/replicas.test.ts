import { expect, test } from '@jest/globals';
import { createRandom } from '../../../domain/random.js';
import { createVirtualClock } from '../../../infra/clock/virtual.js';
import { hostedLatencyMs } from '../../../infra/gateway/offline/hosted.js';
import { GPU_PROFILES } from '../../../infra/gateway/offline/profiles.js';
import { ModelledReplica } from '../../../infra/gateway/offline/replica.js';
import { Throttle } from '../../../infra/gateway/servers/throttle.js';
import { startModelServer } from '../../support/modelServer.js';
import { ask, failure, open, sized, times } from './calls.js';

async function serveTwo(options = {}, settings = {}) {
  const servers = await Promise.all(times(2, () => startModelServer(options)));
  return [open({ url: servers.map(({ url }) => url), ...settings }), ...servers];
}

test('an agent keeps to its replica, until that is overloaded', async () => {
  const [models, a, b] = await serveTwo({ timeScale: 0.005 });
  for (const agent of [0, 1, 2, 3, 0, 1, 2, 3]) await ask(models, { agent, seed: agent });
  expect(a.calls.map(({ seed }) => seed)).toEqual([0, 2, 0, 2]);
  await Promise.all(times(10, () => ask(models, { agent: 0 })));
  expect(b.calls.length).toBeGreaterThan(6);
});

test('agents who share a long text go where it has been, and others to their own replica', async () => {
  const [models, a, b] = await serveTwo();
  const minutes = 'The council met and talked. '.repeat(40);
  for (const agent of [0, 1, 3]) await ask(models, { agent, text: `${minutes} You are ${agent}.` });
  await ask(models, { agent: 1, text: `You are 1. ${minutes}` });
  expect([a.calls.length, b.calls.length]).toEqual([3, 1]);
});

test('calls fail over to the replica that is left, and return to one that is back', async () => {
  const [models, a, b] = await serveTwo();
  await a.stop();
  await models.check();
  expect(models.warnings).toEqual([expect.stringContaining(a.url)]);
  await Promise.all(times(30, (agent) => ask(models, { agent })));
  expect(b.calls).toHaveLength(30);
  await a.start();
  await b.stop();
  await Promise.all(times(30, (agent) => ask(models, { agent })));
  expect(a.calls).toHaveLength(30);
});

test('a replica that answers only with errors pauses nothing, however slow the other', async () => {
  const [models, a, b] = await serveTwo({}, { patienceSeconds: 0.4 });
  a.script = () => failure(500, 'CUDA error');
  b.script = () => new Promise((resolve) => setTimeout(resolve, 600));
  expect(await Promise.all(times(12, (agent) => ask(models, { agent })))).toHaveLength(12);
});

test('replicas that serve different models are refused', async () => {
  const servers = await Promise.all(['a', 'b'].map((model) => startModelServer({ model })));
  await expect(open({ url: servers.map(({ url }) => url) }).check()).rejects.toThrow(/different/);
});

test('llama.cpp is sent one call more than it has slots', async () => {
  const server = await startModelServer({ provider: 'llama.cpp', slots: 2, timeScale: 0.02 });
  const models = open({ url: server.url });
  await models.check();
  await Promise.all(times(20, () => models.send(sized(10, 10)).answer));
  expect(server.mostOpen).toBeLessThanOrEqual(3);
  expect(models.load().capacity).toBe(2);
});

/** Keeps a modelled server as full as a throttle allows, and notes the limit at each reply. */
function drive(slots, lengths, fixedLimit = undefined) {
  const clock = createVirtualClock();
  const replica = new ModelledReplica(clock, 1, { ...GPU_PROFILES.l4, slots });
  const throttle = new Throttle(fixedLimit, () => undefined);
  const random = createRandom('throttle');
  const limits = [];
  let order = 0;
  return new Promise((resolve) => {
    const fill = () => {
      while (order < 2000 && throttle.inFlight < throttle.limit) {
        const [inputTokens, outputTokens] = lengths(random);
        const call = throttle.send(0, clock.now());
        const done = () => {
          throttle.finish(call, outputTokens, clock.now());
          if (limits.push(throttle.limit) === 2000) resolve({ limits, tookMs: clock.now() });
          fill();
        };
        const rank = { tier: 0, step: 0, askedMs: 0, tie: 0, order: order++ };
        replica.add({ inputTokens, outputTokens, rank, done });
      }
    };
    fill();
  });
}

const workloads = [
  ['equal', () => [200, 20]],
  ['mixed', (random) => [random.integer(50, 1000), random.pick([1, 3, 5, 10, 30, 200])]],
  ['long', (random) => [random.integer(50, 200), random.integer(50, 300)]],
];

test.each(workloads)('64 slots are found quickly with %s calls', async (_, lengths) => {
  const { limits, tookMs } = await drive(64, lengths);
  expect(limits[300]).toBeGreaterThanOrEqual(64);
  expect(limits[1500]).toBeLessThanOrEqual(1.5 * 64);
  expect(tookMs).toBeLessThan(1.1 * (await drive(64, lengths, 1000)).tookMs);
});

test.each(workloads)('4 slots are not flooded with %s calls', async (_, lengths) => {
  const { limits } = await drive(4, lengths);
  expect(Math.max(...limits)).toBeLessThanOrEqual(16);
  expect(limits[1500]).toBeLessThanOrEqual(8);
  expect(Math.min(...limits)).toBeGreaterThanOrEqual(4);
});

test('a server whose delay is the same at any load and length is sent ever more', () => {
  const throttle = new Throttle(undefined, () => undefined);
  const sent = [];
  for (let nowMs = 0, replies = 0; replies < 2000; nowMs++) {
    if (throttle.inFlight < throttle.limit) sent.push(throttle.send(0, nowMs));
    if (sent[0].sentMs + 1000 === nowMs)
      throttle.finish(sent.shift(), replies++ === 0 ? 500 : 5, nowMs);
  }
  expect(throttle.limit).toBeGreaterThan(100);
});

test('a hosted API, whose latencies vary at any load, soon gets 256 calls at once', async () => {
  const clock = createVirtualClock();
  const throttle = new Throttle(undefined, () => undefined);
  const random = createRandom('hosted');
  let sent = 0;
  await new Promise((resolve) => {
    const fill = () => {
      if (throttle.limit >= 256 || sent > 20_000) return resolve();
      while (throttle.inFlight < throttle.limit) {
        const call = throttle.send(0, clock.now());
        clock.after(hostedLatencyMs(sent++), () => {
          throttle.finish(call, random.integer(5, 60), clock.now());
          fill();
        });
      }
    };
    fill();
  });
  expect(clock.now()).toBeLessThan(20_000);
});
