import { beforeAll, expect, test } from '@jest/globals';
import { noteId } from '../../../domain/causes.js';
import { createMemoryStore } from '../../../infra/store/memory.js';
import { History } from '../../../src/runtime/history.js';
import { CHINESE, HOSTILE, PROVERB, runVillage, serve } from './fixtures.js';

const store = createMemoryStore();
let api;
let notes;

beforeAll(async () => {
  await runVillage(store, 'base', { steps: 900 });
  api = await serve(store);
  const logged = await (await History.open(store, 'base')).all({ kinds: ['noted'] });
  notes = logged.map((note) => ({ ...note, id: noteId(note.agent, note.step, note.index) }));
});

const idsOf = (items) => items.map(({ id }) => id);

test('names come back as they were written', async () => {
  const agents = await api.get('/runs/base/agents');
  expect(agents.map(({ name }) => name)).toEqual(['Ada Finch', HOSTILE, CHINESE, 'Bo Wren']);
});

test.each([
  [900, 2000],
  [900, 3],
  [200, 5],
  [0, 5],
])('the notes before step %i are the latest %i, newest first', async (before, limit) => {
  const own = notes.filter(({ agent, step }) => agent === 1 && step < before).reverse();
  const { items, more } = await api.get(
    `/runs/base/agents/1/notes?before=${before}&limit=${limit}`,
  );
  expect([idsOf(items), more]).toEqual([idsOf(own.slice(0, limit)), own.length > limit]);
});

test('memories can be searched in any script', async () => {
  const { items } = await api.get(
    `/runs/base/agents/2/notes?topic=memory&search=${encodeURIComponent('足下')}`,
  );
  expect(items.at(-1)).toMatchObject({ text: PROVERB, data: { kind: 'seed' } });
});

test('conversations hold every line by and to the resident, once', async () => {
  const lines = notes.filter(
    ({ topic, agent, data }) => topic === 'utterance' && (agent === 1 || data.to.includes(1)),
  );
  const { items } = await api.get('/runs/base/agents/1/conversations');
  expect(lines.length).toBeGreaterThan(3);
  expect(idsOf(items.flatMap((talk) => talk.lines)).sort()).toEqual(idsOf(lines).sort());
});

test('a call is listed with its cost, and opens to its prompt and reply', async () => {
  const [call] = (await api.get('/runs/base/agents/2/calls?limit=1')).items;
  const { request, reply, usage } = await api.get(`/runs/base/calls/${call.id}`);
  expect([request.purpose, usage]).toEqual([call.purpose, call.usage]);
  expect(JSON.stringify(request.messages)).toContain(CHINESE);
  expect(reply.text).not.toBe('');
});

test('news is traced to the one who knew it from the start', async () => {
  const { learners } = await api.get('/runs/base/spread?phrase=party');
  expect(learners[0]).toMatchObject({ agent: 0, how: 'seed' });
  const told = learners.find(({ how }) => how === 'told');
  const { roots } = await api.get(`/runs/base/why?note=${told.note}&phrase=party`);
  const last = (link) =>
    link.links.some(({ main }) => main) ? last(link.links.find(({ main }) => main)) : link;
  expect(last(roots[0])).toMatchObject({ id: learners[0].note, end: 'seed' });
});

test('an interview answers at the moment asked, and leaves the log alone', async () => {
  const { head } = await store.find('base');
  const answers = await api.post('/runs/base/agents/2/interview', {
    step: 120,
    questions: ['你好吗？'],
  });
  expect(answers).toMatchObject([{ name: CHINESE, step: 120, text: '你好吗？', fallback: false }]);
  expect((await store.find('base')).head).toEqual(head);
});
