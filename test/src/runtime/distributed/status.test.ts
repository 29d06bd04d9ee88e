import { expect, test } from '@jest/globals';
import { createMemoryStore } from '../../../../infra/store/memory.js';
import { Membership } from '../../../../src/runtime/distributed/membership.js';
import { statusOf } from '../../../../src/runtime/distributed/status.js';

test('status shows a run that was cut off, its living workers and its blockers', async () => {
  const store = createMemoryStore();
  const node = (agent, step, blockedBy) => {
    const status = blockedBy === null ? 'running' : 'blocked';
    return { agent, name: `Agent ${agent}`, step, x: 0, y: 0, status, cluster: null, blockedBy };
  };
  await store.create(
    {
      id: 'pilot',
      firstStep: 0,
      setup: { format: 1, mode: 'metropolis', source: { kind: 'town' } },
    },
    {
      entries: [],
      progress: { status: 'running', step: 3, endStep: 10, agents: 3 },
      nodes: [node(0, 3, null), node(1, 5, 0), node(2, 7, 1)],
    },
  );
  const membership = new Membership(store, 'pilot');
  await membership.putScheduler({ term: 1, state: 'closed', channel: { name: 'old' } });
  await membership.putScheduler({ term: 2, state: 'open', channel: { name: 'new' } });
  const alive = {
    channel: 'new',
    state: 'serving',
    shards: [],
    atMs: Date.now(),
    timeoutMs: 60_000,
  };
  await membership.putWorker({ ...alive, name: 'alive' });
  await membership.putWorker({ ...alive, name: 'silent', atMs: Date.now() - 61_000 });
  await membership.putWorker({ ...alive, name: 'gone', state: 'left' });
  await membership.putWorker({ ...alive, name: 'earlier', channel: 'old' });

  expect(await statusOf(store, 'pilot', 1)).toMatchObject({
    status: 'interrupted',
    kafka: true,
    leadingStep: 7,
    counts: { running: 0, stopped: 1, blocked: 2 },
    workers: [{ name: 'alive' }],
    blockers: [{ name: 'Agent 0', status: 'stopped', directly: 1, inAll: 2 }],
  });
  await store.claim('pilot');
  expect(await statusOf(store, 'pilot', 1)).toMatchObject({
    status: 'running',
    counts: { running: 1, stopped: 0 },
  });
});

test('status shows who waits on which channel, and for whom', async () => {
  const store = createMemoryStore();
  const waits = [
    [],
    ['post/Ada', 0],
    ['post/Ada', 0],
    ['all', null],
    ['post/Ada', 0],
    ['post/Ada', 0],
  ];
  const nodes = ['Ada', 'Ben', 'Cy', 'Dee', 'Eve', 'Fay'].map((name, agent) => {
    const [channel, blockedBy = null] = waits[agent];
    return {
      agent,
      name,
      step: 9 - agent,
      status: channel ? 'blocked' : 'running',
      channel,
      blockedBy,
    };
  });
  const progress = { status: 'running', step: 0, endStep: 10, agents: 6 };
  const setup = { format: 1, mode: 'lookahead', source: { kind: 'module' } };
  await store.create({ id: 'feed', firstStep: 0, setup }, { entries: [], progress, nodes });
  expect((await statusOf(store, 'feed', 5)).channels).toEqual([
    { channel: 'post/Ada', waiting: 4, readers: ['Fay', 'Eve', 'Cy'], writer: 'Ada' },
    { channel: 'all', waiting: 1, readers: ['Dee'], writer: null },
  ]);
});
