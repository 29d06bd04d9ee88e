import { beforeAll, expect, test } from '@jest/globals';
import { createMemoryStore } from '../../../infra/store/memory.js';
import { defineWorld } from '../../../src/index.js';
import { forkRun } from '../../../src/runtime/start.js';
import { excerptOf } from '../../../src/viewer/search/excerpt.js';
import { simulate } from '../../support/simulate.js';
import { CHAIN, runPlatform } from '../worlds/platform/fixtures.js';
import { runVillage, serve } from './fixtures.js';
import { exportedRows, REFUSAL, runAwkward } from './games.js';

const store = createMemoryStore();
let api;

beforeAll(async () => {
  await runVillage(store, 'village');
  await runAwkward(store, 'awkward');
  await runPlatform(CHAIN, {}, { store, id: 'platform' });
  api = await serve(store);
});

async function search(id, query) {
  const pages = [];
  let from;
  do {
    const fields = new URLSearchParams({ ...query, ...(from && { from }) });
    const page = await api.get(`/runs/${id}/search?${fields}`);
    pages.push(page.items);
    from = page.next;
  } while (from);
  return { pages, hits: pages.flat() };
}

test('it finds every note that the export has with the words, in pages of any size', async () => {
  const notes = await exportedRows(store, 'village', 'notes');
  const wanted = notes.filter(({ text }) => /caf[eé]/i.test(text)).map(({ note_id }) => note_id);
  const { hits } = await search('village', { q: 'CAFE' });
  expect(wanted.length).toBeGreaterThan(6);
  expect(hits.map(({ id }) => id).sort()).toEqual(wanted.sort());
  expect(hits.map(({ step }) => step)).toEqual(hits.map(({ step }) => step).sort((a, b) => a - b));
  expect((await search('village', { q: 'cafe', limit: 3 })).hits).toEqual(hits);
  const speech = hits.filter(({ topic }) => topic === 'utterance');
  expect((await search('village', { q: 'cafe', in: 'speech' })).hits).toEqual(speech);
  const own = hits.filter(({ agent }) => agent === 1);
  expect((await search('village', { q: 'cafe', agent: 1 })).hits).toEqual(own);
});

test('a line of a game is found once, and prompts and replies only by choice', async () => {
  expect((await search('awkward', { q: 'cafe muller' })).hits).toMatchObject([
    { topic: 'utterance', agent: 0, excerpt: ['Let us meet at the ', 'Café Müller', '.'] },
  ]);
  const { hits } = await search('awkward', { q: 'cafe muller', in: 'calls' });
  expect(hits.slice(0, 2)).toMatchObject([
    { kind: 'reply', agent: 0, topic: 'discuss' },
    { kind: 'prompt', agent: 1, topic: 'discuss' },
  ]);
  expect((await search('awkward', { q: REFUSAL, in: 'calls' })).hits).toHaveLength(2);
  await expect(search('awkward', { q: ' ' })).rejects.toThrow(/400 q/);
});

test('a post is found once, and again among the messages that carry it', async () => {
  const posts = await exportedRows(store, 'platform', 'posts');
  const wanted = posts.filter(({ text }) => text.includes('lighthouse'));
  const { hits } = await search('platform', { q: 'líghthouse', in: 'speech' });
  expect(wanted.length).toBeGreaterThan(0);
  expect(hits.map(({ id }) => id).sort()).toEqual(wanted.map(({ note_id }) => note_id).sort());
  const sent = (await search('platform', { q: 'lighthouse', in: 'messages' })).hits;
  expect(sent[0]).toMatchObject({ kind: 'message', agent: hits[0].agent, step: hits[0].step });
  const all = (await search('platform', { q: 'lighthouse' })).hits;
  expect(all).not.toContainEqual(sent[0]);
});

test('a fork is searched with its parent’s past, and its interventions', async () => {
  const interventions = [{ step: 9, kind: 'tell', message: { type: 'memory', text: 'Crêpes!' } }];
  await (
    await forkRun(store, 'village', { id: 'told', at: 9, steps: 1, interventions })
  ).done;
  expect((await search('told', { q: 'crepes' })).hits[0]).toMatchObject({ id: 'i0', step: 9 });
  expect((await search('told', { q: 'party' })).hits[0].step).toBe(0);
  expect((await search('village', { q: 'crepes' })).hits).toEqual([]);
});

test('a long run is read a part at a time, and words that only a face shows are found', async () => {
  function agent({ step, note }) {
    for (let count = 0; count < 2100; count++) note({ topic: 'hay', text: 'Hay' });
    return step === 11 ? { face: { says: 'A needle' } } : {};
  }
  const world = defineWorld({
    name: 'hay',
    steps: 12,
    members: [{ name: 'Ash' }],
    agents: { agent },
  });
  await simulate(world, { store, id: 'hay' });
  expect((await search('hay', { q: 'needle' })).pages).toMatchObject([
    [],
    [{ kind: 'face', agent: 0, step: 11 }],
  ]);
});

test('the other search boxes ignore accents too', async () => {
  const count = async (path) => (await api.get(`/runs/${path}`)).items.length;
  expect(await count('awkward/agents/0/notes?search=cafe+muller')).toBe(1);
  expect(await count('platform/posts?search=l%C3%ADghthouse')).toBeGreaterThan(0);
  expect(await count('platform/messages?search=l%C3%ADghthouse')).toBeGreaterThan(0);
  expect((await api.get('/runs/village/spread?phrase=blue+cafe')).learners).not.toEqual([]);
});

test.each([
  ['At the Cafe\u0301, twice: café', 'cafe', ['At the ', 'Cafe\u0301', ', twice: café']],
  ['🙂 a cafe', 'Café', ['🙂 a ', 'cafe', '']],
  ['It’s well-\nknown', 'its well known', ['', 'It’s well- known', '']],
  [
    `${'a'.repeat(150)}王${'b'.repeat(250)}`,
    '王',
    [`…${'a'.repeat(100)}`, '王', `${'b'.repeat(200)}…`],
  ],
])('an excerpt marks the words as the text has them: %#', (text, words, excerpt) =>
  expect(excerptOf(text, words)).toEqual(excerpt),
);
