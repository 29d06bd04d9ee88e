import { beforeAll, expect, test } from '@jest/globals';
import { createMemoryStore } from '../../../infra/store/memory.js';
import { replayRun } from '../../../src/runtime/replay.js';
import { runVillage, serve, until } from './fixtures.js';

const store = createMemoryStore();
let api;

beforeAll(async () => {
  await runVillage(store, 'base', { steps: 5 });
  api = await serve(store, { session: { models: { timeScale: 0 } } });
});

test('a player who rests joins again as the same agent, and one who left for good loses no line unseen', async () => {
  await api.post('/runs/base/fork', { at: 5, id: 'visit', steps: 40, pace: 'held' });
  const { x, y } = (await api.get('/runs/visit/frontier')).figures[0].at;
  const at = [x, y];
  const play = (input) => api.post('/runs/visit/play', { name: 'Robin', ...input });
  const { agent } = await play({ do: 'join', at });
  await play({ do: 'rest', at });
  expect(await play({ do: 'join', name: 'robin', at })).toMatchObject({
    agent,
    description: `Have Robin walk to (${x}, ${y})`,
  });
  await expect(play({ do: 'join', name: 'Ada Finch', at })).rejects.toThrow(/400.*is taken/);

  const player = () => api.get(`/runs/visit/players/${agent}`);
  await play({ do: 'say', text: 'Bo?', to: 'Bo Wren' });
  await play({ do: 'say', text: 'Hello.' });
  expect(await player()).toEqual({ unsaid: ['Bo?', 'Hello.'], unanswered: [] });
  await api.post('/runs/visit/hold', { held: false });
  await until(async () => (await player()).unsaid.length === 0);
  const { items } = await api.get(`/runs/visit/agents/${agent}/notes?topic=utterance`);
  expect((await player()).unanswered).toEqual([{ line: items[1].id }]);

  await api.post('/runs/visit/hold', { held: true });
  const { step } = await play({ do: 'leave' });
  expect((await player()).leavesStep).toBe(step);
  for (const input of [
    { do: 'say', text: 'Wait!' },
    { do: 'join', at },
  ])
    await expect(play(input)).rejects.toThrow(`400 Robin left this run for good in step ${step}.`);
  await expect(api.get('/runs/visit/players/0')).rejects.toThrow(/404.*no player/);

  await api.post('/runs/visit/hold', { held: false });
  await until(async () => (await api.get('/runs/visit')).status === 'finished');
  expect((await replayRun(store, 'visit')).difference).toBeUndefined();
});
