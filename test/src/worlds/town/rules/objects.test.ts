import { expect, test } from '@jest/globals';
import { allDayAt, hamlet, hourAt, IN_CAFE, live, promptOf, resident, SEATED } from './hamlet.js';

const SHOWER = { x: 7, y: 1 };
const piece = (spot) => ({ activity: `at ${spot}`, minutes: 15, spot, emoji: '' });
const showers = { ...SEATED, plan: allDayAt('Elm House'), decompose: hourAt('bathroom: shower') };
const pair = hamlet([resident('Ada'), resident('Ben')]);
const written = (run, name) =>
  run.acts
    .flatMap(({ writes = [] }) => writes.map(({ thing }) => thing))
    .filter((thing) => thing.name === name);

test('of two who want the one shower, the seed picks one and the other waits', async () => {
  const winners = new Set();
  for (const seed of [1, 2, 3, 4, 5, 6]) {
    const run = await live(pair, { steps: 30, seed, replies: showers });
    const [thing, ...later] = written(run, 'shower');
    expect(later).toEqual([]);
    expect(thing).toEqual({ name: 'shower', state: 'in use', users: [expect.any(Number)] });
    expect(run.notes('action', thing.users[0]).at(-1).data.object).toBe('shower');
    expect(run.notes('action', 1 - thing.users[0]).at(-1).text).toBe('waiting for the shower');
    winners.add(thing.users[0]);
  }
  expect(winners.size).toBe(2);
});

test('the one who waited gets it when the other lets go', async () => {
  const decompose = (request) => ({
    pieces: (promptOf(request).includes('Name: Ada')
      ? ['bathroom: shower', 'bedroom']
      : ['bathroom: shower']
    ).map(piece),
  });
  const spec = hamlet([resident('Ada', { at: SHOWER }), resident('Ben')]);
  const run = await live(spec, { steps: 300, replies: { ...showers, decompose } });
  expect(written(run, 'shower').map(({ users, state }) => [users, state])).toEqual([
    [[0], 'in use'],
    [[], 'idle'],
    [[1], 'in use'],
  ]);
});

test('a user who leaves the town does not keep the shower', async () => {
  const spec = hamlet([resident('Ada', { at: SHOWER }), resident('Ben')]);
  const run = await live(spec, {
    steps: 40,
    replies: showers,
    interventions: [{ step: 20, kind: 'leave', name: 'Ada' }],
  });
  expect(written(run, 'shower').at(-1).users).toEqual([1]);
});

test('a table for four seats four of six', async () => {
  const residents = [...'ABCDEF'].map((name, index) => resident(name, { at: IN_CAFE(index) }));
  const run = await live(hamlet(residents), {
    steps: 30,
    replies: { ...SEATED, decompose: hourAt('dining room: table') },
  });
  expect(Math.max(...written(run, 'table').map(({ users }) => users.length))).toBe(4);
  expect(run.notes('action').filter(({ data }) => data.object === 'table')).toHaveLength(4);
});

test('a changed object is noticed once, by those in its room alone, and makes them think again', async () => {
  const plan = (request) =>
    allDayAt(promptOf(request).includes('Name: Ada') ? 'Corner Cafe' : 'Elm House');
  const spec = hamlet(
    [resident('Ada', { at: IN_CAFE(2) }), resident('Ben', { at: { x: 8, y: 2 } })],
    { vision: 12 },
  );
  const decompose = (request) =>
    hourAt(promptOf(request).includes('Name: Ada') ? 'dining room' : 'bathroom');
  const interventions = [
    { step: 10, kind: 'edit', at: { x: 17, y: 1 }, thing: { state: 'on fire' } },
  ];
  const run = await live(spec, {
    steps: 400,
    replies: { ...SEATED, plan, decompose },
    interventions,
  });
  const seen = run.notes('memory').filter(({ text }) => text.includes('on fire'));
  expect(seen.map(({ agent, step }) => [agent, step])).toEqual([[0, 11]]);
  expect(run.calls('replan').map(({ request }) => request.causes)).toEqual([
    [run.memories('seed', 0)[0].id, seen[0].id],
  ]);
});
