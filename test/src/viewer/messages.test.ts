import { beforeAll, expect, test } from '@jest/globals';
import { createMemoryStore } from '../../../infra/store/memory.js';
import { defineChannel, defineWorld } from '../../../src/index.js';
import { startRun } from '../../../src/runtime/start.js';
import { prepareProgram } from '../../../src/scenarios/build.js';
import { CHAIN, runPlatform, RUMOUR } from '../worlds/platform/fixtures.js';
import { serve } from './fixtures.js';

const store = createMemoryStore();
let api;
let busy;

beforeAll(async () => {
  await runPlatform(CHAIN, {}, { store, id: 'chain' });
  busy = await runPlatform(
    { agents: 12, steps: 16, activity: 0.5, follows: 3, feed: 'hot', rankingLag: 2 },
    {},
    { store, id: 'busy' },
  );
  const phone = defineChannel({
    name: 'phone',
    delay: 1,
    writers: 'anyone',
    keep: { messages: 2 },
  });
  const names = ['Ada', 'Bo', 'Cy'];
  const world = defineWorld({
    name: 'calls',
    steps: 30,
    channels: [phone],
    members: names.map((name, id) => ({
      name,
      subscriptions: [phone.of(name)],
      attributes: id > 0 ? { age: 30 + id } : {},
    })),
    agents: {
      caller({ step, view, send }) {
        if (step % 10 === 0) send(phone.of(names[(view.self.id + 1) % 3]), `Ring ${step}`);
        return {};
      },
    },
  });
  await (
    await startRun(store, prepareProgram(world), { id: 'calls' })
  ).done;
  api = await serve(store);
});

test('messages come newest first, and can be narrowed by moment, channel, agent and words', async () => {
  const list = async (query) =>
    (await api.get(`/runs/calls/messages?${query}`)).items.map(
      ({ from, channel, message }) => `${from} ${channel} ${message}`,
    );
  expect(await list('channel=phone/Bo')).toEqual(
    [20, 10, 0].map((step) => `Ada phone/Bo Ring ${step}`),
  );
  expect(await list('channel=phone')).toHaveLength(9);
  expect(await list('channel=pho')).toEqual([]);
  expect((await list('agent=0&before=10')).sort()).toEqual([
    'Ada phone/Bo Ring 0',
    'Cy phone/Ada Ring 0',
  ]);
  expect(await list('search=ring+1')).toHaveLength(3);
  expect(await api.get('/runs/calls/messages?limit=8')).toMatchObject({ more: true });
});

test('an attribute is given for every agent, with null where it is missing', async () => {
  expect((await api.get('/runs/calls/world')).attributes).toEqual(['age']);
  expect(await api.get('/runs/calls/attribute?name=age')).toEqual([null, 31, 32]);
  expect(await api.get('/runs/calls/attribute?name=constructor')).toEqual([null, null, null]);
});

test('a cascade is found from any of its posts, as of any moment', async () => {
  const cascade = await api.get('/runs/chain/posts/n0.1.0/cascade');
  expect(cascade.map(({ agent, kind }) => `${agent} ${kind}`)).toEqual([
    '0 post',
    '1 repost',
    '2 repost',
    '3 repost',
  ]);
  expect(cascade.slice(1).map(({ parent }) => parent)).toEqual(
    cascade.slice(0, -1).map(({ id }) => id),
  );
  expect(cascade[0]).toMatchObject({
    text: RUMOUR,
    likes: 3,
    reposts: 3,
    replies: 0,
    impressions: 3,
  });
  expect(await api.get(`/runs/chain/posts/${cascade[3].id}/cascade`)).toEqual(cascade);
  expect(await api.get('/runs/chain/posts/n0.1.0/cascade?before=3')).toMatchObject([
    { reposts: 1 },
    { agent: 1 },
  ]);
  await expect(api.get('/runs/chain/posts/n0.1.1/cascade')).rejects.toThrow(/404.*no post/);
  await expect(api.get('/runs/calls/posts')).rejects.toThrow(/404.*no platform/);
});

test.each([16, 0, 7])('posts and follows at step %i are those of the tables', async (step) => {
  const before = (rows) => rows.filter((row) => row.step < step || row.change === 'initial');
  const follows = new Set();
  for (const { name, followed, change } of before(busy.follows))
    follows[change === 'unfollow' ? 'delete' : 'add'](`${name} ${followed}`);
  const pairs = await api.get(`/runs/busy/follows?step=${step}`);
  expect(new Set(pairs.map((pair) => pair.map((id) => busy.members[id].name).join(' ')))).toEqual(
    follows,
  );

  const { items } = await api.get(`/runs/busy/posts?before=${step}&sort=likes&limit=2000`);
  const likes = before(busy.posts)
    .filter(({ kind }) => kind === 'post')
    .map(
      ({ id }) =>
        before(busy.reactions).filter((one) => one.post === id && one.reaction === 'like').length,
    );
  expect(items.map((post) => post.likes)).toEqual(likes.sort((a, b) => b - a));
});

test.each(['chain', 'calls'])(
  'the dependency graph of %s, which has no space, can be drawn',
  async (id) => {
    const { nodes } = await api.get(`/runs/${id}/dependencies?atMs=0`);
    expect(nodes).toHaveLength((await api.get(`/runs/${id}/agents`)).length);
  },
);
