import { beforeAll, expect, test } from '@jest/globals';
import { createMemoryStore } from '../../../infra/store/memory.js';
import { forkRun } from '../../../src/runtime/start.js';
import { branchOf } from '../../../src/worlds/platform/viewer/cascade.js';
import { CHAIN, runPlatform, RUMOUR, tablesOf } from '../worlds/platform/fixtures.js';
import { serve } from './fixtures.js';

const store = createMemoryStore();
const POST = 'n0.1.0';
let api;
let busy;

async function fork(parent, id, at, ...written) {
  await (
    await forkRun(store, parent, { id, at, written })
  ).done;
  return tablesOf(store, id);
}

beforeAll(async () => {
  await runPlatform(CHAIN, {}, { store, id: 'chain' });
  const scenario = { agents: 20, steps: 16, activity: 0.6, feed: 'hot', rankingLag: 2 };
  busy = await runPlatform(scenario, {}, { store, id: 'busy' });
  api = await serve(store);
});

const marksIn = async (id) =>
  (await api.get(`/runs/${id}/posts/${POST}/cascade`)).map(({ marks }) => marks);

test('a label and a removal mark the post and its reposts, also at a moment before they hold', async () => {
  await fork(
    'chain',
    'moderated',
    2,
    { do: 'label-post', post: POST, label: 'Disputed' },
    { do: 'remove-post', containing: 'Lighthouse', step: 3 },
  );
  const marks = [
    { step: 3, kind: 'labelled', label: 'Disputed' },
    { step: 4, kind: 'removed' },
  ];
  expect(await marksIn('moderated')).toEqual([
    marks,
    marks,
    marks.map((mark) => ({ ...mark, step: 4 })),
  ]);
  expect((await api.get('/runs/moderated/posts?before=2&marked=true')).items).toMatchObject([
    { id: POST, marks },
  ]);
  expect((await api.get('/runs/chain/posts?marked=true')).items).toEqual([]);
});

test('a ban marks the posts of its account alone', async () => {
  await fork('chain', 'banned', 6, { do: 'ban-user', who: ['Ash'] });
  const hidden = [{ step: 7, kind: 'banned' }];
  expect(await marksIn('banned')).toEqual([undefined, hidden, undefined, undefined]);
});

test('a reposted reply is listed, and its cascade and counts are those of the tables', async () => {
  const reactions = (ids, kind) =>
    busy.reactions.filter(({ post, reaction }) => ids.includes(post) && reaction === kind).length;
  const below = (id) =>
    busy.posts.filter(({ parent }) => parent === id).flatMap((one) => [one, ...below(one.id)]);
  const { items } = await api.get('/runs/busy/posts?kinds=post,reply&sort=reposts&limit=2000');
  expect(items).toHaveLength(busy.posts.filter(({ kind }) => kind !== 'repost').length);
  const reply = items.find(({ kind }) => kind === 'reply');
  const answered = items.find(({ id }) => below(id).some((one) => one.id === reply.id));
  expect(reply.reposts).toBeGreaterThan(0);

  const cascade = await api.get(`/runs/busy/posts/${reply.id}/cascade`);
  for (const { id } of [reply, answered]) {
    const { posts, totals } = branchOf(cascade, id);
    const ids = [id, ...below(id).map((one) => one.id)];
    expect(posts.map((post) => post.id).sort()).toEqual(ids.toSorted());
    expect(posts[0]).toMatchObject({ id, reposts: reactions([id], 'repost') });
    expect(totals).toEqual({
      likes: reactions(ids, 'like'),
      reposts: posts.filter(({ kind }) => kind === 'repost').length,
      replies: below(id).filter(({ kind }) => kind === 'reply').length,
      impressions: busy.impressions.filter(({ post }) => ids.includes(post)).length,
    });
  }
  expect(branchOf(cascade, answered.id).totals.reposts).toBeGreaterThan(answered.reposts);
  const repost = cascade.find(({ original }) => original === reply.id);
  expect(branchOf(cascade, repost.id).posts[0].id).toBe(reply.id);
});

test.each([
  ['label-post', { label: 'Disputed' }],
  ['remove-post', {}],
])('after %s, the reach in both runs is that of their impressions', async (verb, fields) => {
  const [{ id, text }] = (await api.get('/runs/busy/posts?before=2')).items;
  const forked = await fork('busy', verb, 3, { do: verb, post: id, ...fields });
  const { items } = await api.get(`/runs/busy/reach/${verb}`);
  expect(items.map(({ posts }) => posts)).toEqual([{ id, text }]);
  const [before, after] = [busy, forked].map(({ impressions }) => {
    const rows = impressions.filter(({ post, original }) => post === id || original === id);
    return {
      accounts: new Set(rows.map(({ name }) => name)).size,
      impressions: rows.length,
      labelled: rows.filter(({ label }) => label !== null).length,
    };
  });
  expect(after).not.toEqual(before);
  expect(items[0].curves.map((curve) => curve.at(-1))).toMatchObject([before, after]);
});

test('a seeded post, words and a ban have a reach, and a notice or a feed has none', async () => {
  await fork(
    'chain',
    'many',
    2,
    { do: 'seed-post', who: ['user1'], text: 'The lighthouse is safe.' },
    { do: 'remove-post', containing: 'casino' },
    { do: 'ban-user', who: ['Cedar'] },
    { do: 'tell', message: RUMOUR },
    { do: 'change-feed', feed: 'following' },
  );
  const { items, more } = await api.get('/runs/many/reach/chain');
  const ends = ({ posts, curves }) => [posts, ...curves.map((one) => one.at(-1)?.accounts ?? 0)];
  expect([items.map(ends), more]).toEqual([
    [
      [{ text: 'The lighthouse is safe.' }, 2, 0],
      [{ containing: 'casino' }, 1, 3],
      [{ authors: ['Cedar'] }, 0, 0],
    ],
    false,
  ]);
});

test('a message that is no text reads as words, in its sentence and without it', async () => {
  const message = { price: 2, goods: ['apples', 'pears'], shop: { open: true } };
  await fork('chain', 'priced', 2, { do: 'tell', who: ['user1'], message });
  const words = 'price: 2; goods: apples, pears; shop: (open: true)';
  expect((await api.get('/runs/chain/diff/priced')).sides[1].interventions).toMatchObject([
    { description: `Tell user1: ${words}`, text: words, message },
  ]);
});
