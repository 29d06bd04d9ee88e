import { expect, test } from '@jest/globals';
import { createTown } from '../../domain/worlds/town/town.js';
import { createMemoryStore } from '../../infra/store/memory.js';
import { resumeRun } from '../../src/runtime/resume.js';
import { replayRun } from '../../src/runtime/replay.js';
import { startRun } from '../../src/runtime/start.js';
import { prepareProgram } from '../../src/scenarios/build.js';
import { services } from '../support/services.js';
import { eventsOf } from '../support/simulate.js';
import { hamlet, MAP, resident } from '../town/hamlet.js';

const NAMES = ['Ada', 'Ben', 'Cy'];
const MINUTES_A_DAY = 24 * 60;

test('three residents wake, plan, meet and talk on a real model, and replay without it', async () => {
  const { llm, model } = services();
  // They share one room, so they meet wherever a tiny model sends them. A step is a minute.
  const map = { ...MAP, rooms: MAP.rooms.slice(0, 1), objects: MAP.objects.slice(0, 1) };
  const calendar = { start: '2031-05-12T00:00:00', secondsPerStep: 60 };
  const residents = NAMES.map((name, x) =>
    resident(name, { at: { x: x + 1, y: 2 }, traits: 'talkative', background: 'Loves a chat.' }),
  );
  const world = createTown(hamlet(residents, { map, calendar }));
  const store = createMemoryStore();
  const first = await startRun(store, prepareProgram(world), {
    models: { url: llm, model },
    steps: 1,
  });
  let summary = await first.done;
  const notes = () => eventsOf(store, first.id, { kinds: ['noted'] });
  const all = async (test) => new Set((await notes()).filter(test).map(({ agent }) => agent)).size;
  const awake = () => all(({ data }) => data.level === 'part');
  const speakers = () => all(({ topic }) => topic === 'utterance');

  // The model chooses when they wake, so the run is lengthened until it has shown enough.
  const days = (await notes()).filter(({ data }) => data.level === 'day');
  const wakings = days.map(({ data: { items } }) =>
    items[0].activity === 'sleeping' ? items[0].minutes : 0,
  );
  for (
    let steps = Math.max(...wakings) + 4;
    steps < MINUTES_A_DAY && ((await awake()) < 3 || (await speakers()) < 2);
    steps += 5
  ) {
    summary = await (await resumeRun(store, first.id, { world, steps })).done;
  }
  expect(days).toHaveLength(3);
  expect(await awake()).toBe(3);
  expect(await speakers()).toBeGreaterThanOrEqual(2);

  const replies = await eventsOf(store, first.id, { kinds: ['replied'] });
  const fallbacks = (await notes()).filter(({ topic }) => topic === 'fallback');
  process.stderr.write(`${model}: ${fallbacks.length} fallbacks in ${replies.length} calls\n`);
  expect(fallbacks.length / replies.length).toBeLessThan(0.25);

  const replay = await replayRun(store, first.id, { world });
  expect(replay).toMatchObject({ digest: summary.digest, llmCalls: 0 });
}, 600_000);
