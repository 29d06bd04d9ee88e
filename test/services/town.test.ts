import { expect, test } from '@jest/globals';
import { createTown } from '../../src/worlds/town/rules/town.js';
import { createMemoryStore } from '../../infra/store/memory.js';
import { resumeRun } from '../../src/runtime/resume.js';
import { replayRun } from '../../src/runtime/replay.js';
import { startRun } from '../../src/runtime/start.js';
import { prepareProgram } from '../../src/scenarios/build.js';
import { services } from '../support/services.js';
import { eventsOf, simulate } from '../support/simulate.js';
import { hamlet, IN_CAFE, MAP, resident, tell } from '../src/worlds/town/rules/hamlet.js';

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
  // Revision 2 shows examples, which a tiny model copies. Without them it wakes at any hour and
  // always chooses to go on, so the run would last for hours of the town's time with no talk.
  const world = createTown(hamlet(residents, { map, calendar }), 2);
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

// Revision 3 says more after the transcript, where no cache can hold it.
test.each([
  [2, 0.7],
  [3, 0.5],
])(
  "a real server's prefix cache holds most of a conversation's prompts in revision %i",
  async (revision, leastShare) => {
    const { llm, model } = services();
    const memories = Array.from(
      { length: 12 },
      (_, day) => `On day ${day} I mended a fence by the mill.`,
    );
    const spec = hamlet([
      resident('Ada', { at: IN_CAFE(0), memories }),
      resident('Guest', { at: IN_CAFE(1), kind: 'player' }),
    ]);
    // A player keeps the conversation going, whatever a tiny model says. The offline model does the rest.
    const lines = [
      'Hello!',
      'How is the mill?',
      'Who helped you?',
      'Was it hard?',
      'And today?',
      'What next?',
      'Need a hand?',
      'Farewell.',
    ];
    const interventions = lines.map((text, index) =>
      tell(1 + 2 * index, 'Guest', { type: 'say', text }),
    );
    const models = { purposes: { converse: { url: llm, model } } };
    const { events } = await simulate(createTown(spec, revision), {
      steps: 17,
      interventions,
      models,
      gateway: undefined,
    });
    const usages = events
      .filter(({ kind, request }) => kind === 'replied' && request.purpose === 'converse')
      .map(({ usage }) => usage);
    const sum = (field) => usages.reduce((total, usage) => total + (usage[field] ?? 0), 0);
    process.stderr.write(
      `${sum('cachedTokens')} of ${sum('inputTokens')} tokens cached in ${usages.length} calls\n`,
    );
    expect(usages.length).toBeGreaterThanOrEqual(4);
    expect(sum('cachedTokens') / sum('inputTokens')).toBeGreaterThan(leastShare);
  },
  600_000,
);
